import type { ProcessId } from "../../system/process/process.ts";
import type { Worker } from "../definition/definition.ts";
import type { Execute } from "../git/shell.ts";
import type { Workspace } from "../git/workspace.ts";
import type { Outcome } from "../journal/events.ts";
import type { Environment, SideFile } from "../providers/provider.ts";
import type { Exit } from "../streams/outcome.ts";

/** A host, taken for one attempt: where its agent and its commands run. All paths here are this machine's. */
export interface Station {
  prepare(order: RunOrder): Promise<PreparedRun>;
  /** Brings home what the run has made, and gives its final message with this machine's paths. */
  collect(finalMessage: string): Promise<string>;
  /** Absent where commands simply run here. */
  execute?: Execute;
  /** Where the agent is going to work. Returns what tells that copy of it from another, for `setup`. */
  adopt(workspace: Workspace, purpose: Purpose): Promise<string[]>;
  /** Removes that copy. */
  disown(): Promise<void>;
  /** Whether something that a command has started still runs. */
  hasLeftovers(): Promise<boolean>;
  /** Leaves nothing running. The host may know better how the attempt has failed. */
  close(outcome: Outcome): Promise<Outcome>;
}

/** Work that had not come back goes into the workspace only for `go-on`. Else it is kept as a branch of its own. */
export type Purpose = "go-on" | "start-over" | "operation";

export interface RunOrder {
  worker: Worker;
  prompt: string;
  budgetUsd: number;
  conversation: string | null;
}

export interface PreparedRun {
  /** `offset` is how much of the file is from earlier runs of the conversation. */
  side: { sideFile: SideFile; env: Environment; offset: number } | undefined;
  start(): Promise<Job>;
}

export type Output = Record<"stdout" | "stderr", (chunk: Buffer) => void>;

/** One run of an agent CLI. */
export interface Job {
  /** Null on another machine. */
  id: ProcessId | null;
  /** Hands over the output until it has exited. */
  follow(output: Output): Promise<Exit>;
  /** Hands over the stdout that has arrived. */
  drain(): void;
  /** Gently first, so that the CLI can say what it has spent. */
  stop(): void;
  kill(): void;
  /** After its exit: nothing that it started survives, and the last output is handed over. */
  finish(): Promise<void>;
}

/** Time for a CLI to say what it has spent. */
export const INTERRUPT_GRACE_MS = 5000;
