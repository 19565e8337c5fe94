import type { JsonObject } from "../../system/text/json.ts";
import type { ProviderTraits, Worker } from "../definition/definition.ts";
import type { AgentEvent, AgentResult } from "./agent-events.ts";
import type { CallObserver } from "./call-events.ts";
import type { CliNeeds } from "./confinement.ts";
import type { LoginContext, Payer } from "./payer.ts";

export type Environment = Readonly<Record<string, string | undefined>>;

/** Everything that decides how one run of an agent is started. Paths are absolute, with symlinks resolved. */
export interface RunRequest {
  worker: Worker;
  /** The git work tree that holds the worker's `cwd`, else the `cwd` itself. */
  workTree: string;
  outputDir: string;
  /** fleet.json and logs/, which file tools must not change, if the CLI can enforce that. */
  protectedPaths: { files: string[]; dirs: string[] };
  /** A private folder outside the workers' reach, for `Invocation.files`. */
  scratchDir: string;
  /** The path of Node, which runs the guard. Null on a host that has no Node. */
  node: string | null;
  /** What is left of the cap, or 0 if there is no cap. */
  budgetUsd: number;
  /** The conversation to continue, or null for a new one. */
  conversation: string | null;
  /** The environment that the agent inherits. */
  env: Environment;
  /**
   * Whether the files that a provider reads, such as the CLI's settings, are those that the agent will see. It is false
   * only before a launch, for a worker that will run on another disk.
   */
  canReadAgentFiles: boolean;
  /** Set if the run starts a conversation, and its task is one of the user's commands. */
  slashCommand?: SlashCommand;
}

/** The name of a command's usage file in `RunRequest.scratchDir`. */
export const USAGE_FILE = "usage.jsonl";

/** The command with which a task starts, for a worker with `slash_command`. */
export interface SlashCommand {
  name: string;
  /** The rest of the task. */
  args: string;
  /** What the runner adds to a task. It must not become a part of the arguments. */
  notes: string;
}

/** How a CLI keeps its user's commands, if those are only templates of a prompt. */
export interface CommandTemplates {
  /** Returns the user's folder of commands. */
  userDir(request: RunRequest): string;
  /** The same inside a project. */
  projectDir: string;
  /** Returns the command's template, or "" if the folder has no such command. */
  read(dir: string, name: string): string;
  fill(template: string, command: SlashCommand): string;
}

/** A process to start in the worker's `cwd`, with the prompt on its stdin. */
export interface Invocation {
  argv: [string, ...string[]];
  /** Added to the request's environment. */
  env?: Record<string, string>;
  /** Files to write before the start, by their paths inside `scratchDir`. */
  files?: Record<string, string>;
  /** Replaces the runner's prompt, for a request with a `slashCommand`. */
  prompt?: string;
  startWatcher?: StartWatcher;
}

/** Reads one run's output, to check that the CLI has loaded what it was given. It never throws. */
export interface StartWatcher {
  stdout?(record: JsonObject): AgentEvent[];
  stderr?(line: string): AgentEvent[];
}

/**
 * Turns one JSON line into events. It never throws, and skips what it does not know. `memory` starts empty and is the
 * parser's only state. It must stay small and plain JSON, so that reading can be saved and resumed later.
 */
export type RecordParser = (record: JsonObject, memory: JsonObject) => AgentEvent[];

/** The file in which the CLI saves a conversation, with the usage of each response. Each record has a `timestamp`. */
export interface SessionLog {
  /** The variables besides HOME that name a folder under which the file may be. */
  variables: string[];
  /** Returns the file's path. It is called repeatedly until the file exists, so it must be cheap. */
  locate(conversation: string, env: Environment): string | undefined;
  /** In a continued conversation it sees only what this run added to the file. */
  parse: RecordParser;
  /** Returns the logs of the conversation's sub-agents, which have the same format. */
  subAgentLogs?(path: string): string[];
  /**
   * Restores what the CLI needs in the file to resume the conversation, if that is missing. Called when the file is
   * found.
   */
  repair?(path: string, conversation: string): void;
  /** Restores the work that the CLI removed from the conversation when it was interrupted. Called after its exit. */
  keepInterruptedWork?(path: string): void;
}

/** Runs the CLI with these arguments and no input. */
export type Probe = (args: string[]) => Promise<{ exitCode: number | undefined; output: string }>;

export interface Release {
  testedVersion: string;
  /** The shell line that installs it. */
  install: string;
}

/** What is known about an agent CLI as a program on the user's machine. */
export interface AgentCli extends Release {
  executable: string;
  /** A later release, which is tested too, and needs a newer Node than `fleet` does. */
  onNewerNode?: Release & { minNode: string };
  /** What to do when it is not logged in. */
  login: string;
  /** Asks the CLI about its login, without calling a model. Absent if it has no such command, so that `payer` decides. */
  isLoggedIn?(env: Environment, probe: Probe): Promise<boolean>;
  /** Returns what would pay for a headless run. It only reads files and variables. */
  payer(context: LoginContext): Payer;
  /** Returns the environment without what this CLI sets for the programs that it runs. The user's settings stay. */
  withoutSession(env: Environment): Environment;
  confinement: {
    /** Returns the files and folders with its logins and conversations, which every sandbox hides. */
    privatePaths(env: Environment): string[];
    /** Returns what it needs in its own sandbox. It may read files, as `invocation` does. */
    needs(request: RunRequest): CliNeeds;
  };
  /** Opens `request.conversation` in the CLI's own interactive mode. */
  interactive(request: RunRequest): Invocation;
}

export interface Provider extends ProviderTraits {
  /** Absent if the worker names its own program. */
  cli?: AgentCli;
  /** Returns how to start the agent. It may read files but must write none, because `launch --dry-run` calls it too. */
  invocation(request: RunRequest): Invocation;
  /** Returns why the CLI must not start in the worker's folder, if so. `launch` then refuses, and `invocation` throws. */
  reasonToRefuseProject?(request: RunRequest): string | undefined;
  /** How a `slash_command` runs: `invocation` has the CLI run it, or it is a template. Absent if it cannot be run. */
  commands?: "native" | CommandTemplates;
  /** Returns what the user's set-up lacks for this run, such as a granted MCP server. It only reads files. */
  reasonNotToStart?(request: RunRequest): string | undefined;
  /** Returns a sentence for each setting of the worker that the CLI ignores or enforces only in part. */
  caveats(request: RunRequest): string[];
  /** Absent if stdout is plain text and the exit code is the only result. */
  parse?: RecordParser;
  /** The prefix of lines that hold only tool results. They are most of a stream, and metering can skip them. */
  toolResultStart?: string;
  /** Set if stdout lacks the usage of each response, so that every run is metered from this file. */
  sessionLog?: SessionLog;
  /** The session log of a CLI whose runs are metered from stdout. It is read only for what stdout does not show. */
  savedLog?: SessionLog;
  /** Set if the program reports what it spends in `USAGE_FILE`, which `invocation` makes anew for each run. */
  hasUsageFile?: boolean;
  /** Set if the totals that the CLI prints may include earlier runs of the conversation. */
  hasCumulativeTotals?: boolean;
  /** Starts to follow one run's tool calls. It is separate from `parse`, so that other readers do not pay for it. */
  observeCalls?(worker: Worker): CallObserver;
  /** Set if the CLI's file tools skip what git ignores. */
  skipsIgnoredFiles?: boolean;
  /** Removes what the CLI has left on this machine. Called once all the processes of a run have ended. */
  cleanUp?(request: RunRequest): void;
  /** Returns the result that an exit code stands for. It is used if the stream holds no result. */
  resultOfExit?(exitCode: number): AgentResult | undefined;
  /** The signal that makes the CLI stop at once and, if it can, report what it has spent. */
  interrupt: { signal: NodeJS.Signals; target: "process" | "group" };
  /** The limits that `invocation` passes to the CLI, which then enforces them itself. */
  enforces: { budget: boolean; turns: boolean };
}
