import type { ProcessId } from "../../system/process/process.ts";
import type { Worker } from "../definition/definition.ts";
import type { ExecuteCommand } from "../git/commands.ts";
import type { Workspace } from "../git/workspace.ts";
import type { Outcome } from "../journal/events.ts";
import type { Environment, SessionLog, SlashCommand, StartWatcher } from "../providers/provider.ts";
import type { Exit } from "../streams/outcome.ts";

/** Runs the agent and the steps of one attempt, on this machine or on a host. All paths in this interface are local. */
export interface Executor {
  prepare(order: RunOptions): Promise<PreparedRun>;
  /** Fetches what the run has made, and returns its final message with local paths. */
  collect(finalMessage: string): Promise<string>;
  /** Returns the local path for one that the agent has used on the host. Absent on this machine. */
  localPathOf?(path: string): string;
  /** Runs a step's command on the host. Absent on this machine. */
  execute?: ExecuteCommand;
  /**
   * Makes the workspace available on the host. Returns values that identify that copy, so that `setup` runs again in a
   * new one.
   */
  openWorkspace(workspace: Workspace, purpose: WorkspacePurpose): Promise<string[]>;
  /** Removes the host's copy of the workspace. */
  removeWorkspace(): Promise<void>;
  /** Whether a process that a step started is still running. */
  hasLeftovers(): Promise<boolean>;
  /**
   * Ends all processes of the attempt. Returns the outcome, corrected if the host knows the real cause of a failure.
   */
  close(outcome: Outcome): Promise<Outcome>;
}

/**
 * Why a workspace is opened. Work that an earlier attempt left on the host goes into the workspace only for `go-on`.
 * Otherwise it is saved as a separate branch.
 */
export type WorkspacePurpose = "go-on" | "start-over" | "operation";

export interface RunOptions {
  worker: Worker;
  prompt: string;
  budgetUsd: number;
  conversation: string | null;
  slashCommand?: SlashCommand;
}

interface LocatableLog {
  log: SessionLog;
  env: Environment;
}

export interface PreparedRun {
  /**
   * The session log, if the CLI has one. `offset` is the number of bytes that earlier runs of the conversation wrote.
   */
  sessionLog: (LocatableLog & { offset: number }) | undefined;
  /** The provider's `savedLog`, if it can be read while the agent runs. */
  savedLog?: LocatableLog;
  /** A local file with the session log of the earlier runs, if the CLI's totals include those. */
  earlierLog: string | undefined;
  startWatcher?: StartWatcher;
  start(): Promise<Job>;
}

export type Output = Record<"stdout" | "stderr", (chunk: Buffer) => void>;

/** What a host tells about the processes of a job. */
export interface RemoteProcesses {
  /**
   * Returns those of the pids that exist, once all that the CLI had printed by then has been passed on. It never answers
   * after the job has ended.
   */
  existing(pids: number[]): Promise<number[]>;
  /** After the exit, returns the arguments of each process that a shell started with `&` and left behind. */
  leftByShells(): string[];
}

/** One run of an agent CLI. */
export interface Job {
  /** The agent's process, or null if it runs on another machine. */
  id: ProcessId | null;
  /** Present if it runs on another machine. */
  remoteProcesses?: RemoteProcesses;
  /** Passes on the output until the process has exited. */
  follow(output: Output): Promise<Exit>;
  /** Passes on, at once, the stdout that has already arrived. */
  drain(): void;
  /** Interrupts the CLI so that it can report what it has spent, and kills it after `INTERRUPT_GRACE_MS`. */
  stop(): void;
  kill(): void;
  /** Where the system hides environments: returns what this command, which has just ended, left in the background. */
  hiddenJobsOf?(command: string): ProcessId[];
  /** Call this after the exit. It ends all that the agent started, and passes on the last output. */
  finish(): Promise<void>;
}

/** How long an interrupted CLI has to report what it has spent. */
export const INTERRUPT_GRACE_MS = 5000;
