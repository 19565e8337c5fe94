import type { JsonObject } from "../../system/text/json.ts";
import type { ProviderTraits, Worker } from "../definition/definition.ts";
import type { AgentEvent, AgentResult } from "./agent-events.ts";

export type Environment = Readonly<Record<string, string | undefined>>;

/** Everything that decides how one run of an agent is started. Paths are absolute, with symlinks resolved. */
export interface RunRequest {
  worker: Worker;
  /** The git work tree that holds the worker's `cwd`, else the `cwd` itself. */
  workTree: string;
  outputDir: string;
  /** fleet.json and logs/: file tools are kept off these, where the CLI can do that. */
  protectedPaths: { files: string[]; dirs: string[] };
  /** A private folder outside the workers' reach, for `Invocation.files`. */
  scratchDir: string;
  /** What runs the guard. Null on a host that has no Node. */
  node: string | null;
  /** What is left of the cap; 0 is no cap. */
  budgetUsd: number;
  /** The conversation to continue, or null for a new one. */
  conversation: string | null;
  /** What the agent inherits. */
  env: Environment;
  /**
   * Whether the files that a provider reads, such as the CLI's settings, are those that the agent will see. It is false
   * only before a launch, for a worker that will run on another disk.
   */
  canReadAgentFiles: boolean;
}

/** A process to start in the worker's `cwd`, with the prompt on its stdin. */
export interface Invocation {
  argv: [string, ...string[]];
  /** Added to the request's environment. */
  env?: Record<string, string>;
  /** Written before the start, by path inside `scratchDir`. */
  files?: Record<string, string>;
}

/**
 * Turns one JSON line into events. It never throws, and skips what it does not know.
 * `memory` starts empty and is the parser's only state; it stays small and plain JSON, so that reading can be
 * saved and taken up later.
 */
export type RecordParser = (record: JsonObject, memory: JsonObject) => AgentEvent[];

/** A file in which the CLI notes each response as it comes, where its stdout does not. */
export interface SideFile {
  /** Called again and again until the file exists, so it is cheap. */
  locate(conversation: string, env: Environment): string | undefined;
  /** In a continued conversation it sees only what this run added to the file. */
  parse: RecordParser;
  /** Called for each file that is found: puts back what the CLI needs to continue the conversation, if it is lost. */
  mend?(path: string, conversation: string): void;
  /** Called once the CLI has exited: keeps the work that it took back from the conversation as it was cut off. */
  salvage?(path: string): void;
}

/** Runs the CLI with these arguments and no input. */
export type Probe = (args: string[]) => Promise<{ exitCode: number | undefined; output: string }>;

/** What is known about an agent CLI as a program on the user's machine. */
export interface AgentCli {
  executable: string;
  testedVersion: string;
  /** The shell line that installs it. */
  install: string;
  /** What to do when it is not logged in. */
  login: string;
  /** Reaches no model and spends nothing. */
  isLoggedIn(env: Environment, probe: Probe): Promise<boolean>;
  /** Opens `request.conversation` in the CLI's own interactive mode. */
  interactive(request: RunRequest): Invocation;
}

export interface Provider extends ProviderTraits {
  /** Absent where the worker names its own program. */
  cli?: AgentCli;
  /** May read files, and writes none: `launch --dry-run` calls it too. */
  invocation(request: RunRequest): Invocation;
  /** One sentence for each way in which the CLI is looser than the worker's settings ask, or ignores one. */
  caveats(request: RunRequest): string[];
  /** Absent where stdout is plain text and the exit code is the only result. */
  parse?: RecordParser;
  /** How the lines start that hold only tools' results. They are most of a stream, and no tally needs them. */
  toolResultStart?: string;
  sideFile?: SideFile;
  /** The result that an exit code stands for, where the stream holds none. */
  resultOfExit?(exitCode: number): AgentResult | undefined;
  /** The signal after which the CLI stops at once, and says what it has spent if it can. */
  interrupt: { signal: NodeJS.Signals; target: "process" | "group" };
  /** The limits that `invocation` hands to the CLI. */
  enforces: { budget: boolean; turns: boolean };
}
