import type { ProcessId } from "../../system/process/process.ts";
import type { Spend } from "./spend.ts";
import type { Step, Work } from "./work.ts";

export const JOURNAL_VERSION = 1;

export type FailureReason =
  | "api-error"
  | "usage-limit"
  | "budget"
  | "max-turns"
  | "timeout"
  | "exit-code"
  | "crashed"
  | "lost"
  | "setup"
  | "verify"
  | "merge-conflict";

export type Outcome =
  | { status: "DONE" }
  | { status: "KILLED" }
  | { status: "FAILED"; reason: FailureReason; detail: string; resetsAt?: number };

/** Where an attempt stands. Each one replaces the one before, so losing one loses nothing. */
export interface Progress {
  spend: Spend;
  turns: number;
  /** The start of the agent's latest message. */
  message: string;
  /** As the CLI names it, where it has. */
  model: string | null;
  conversation: string | null;
}

/** A process that serves one fleet folder. The folder's inode keeps a copy of the folder from claiming it. */
export interface FleetProcess extends ProcessId {
  folder: number;
}

/** A runner that has finished, and can take on another worker. */
export interface IdleRunner {
  runner: FleetProcess;
  pane: string;
}

/** How the next attempt is to differ from a first one. */
export interface FollowUp {
  /** An earlier conversation to go on with. */
  conversation: string | null;
  message: string | null;
  /** Whether its workspace starts over. */
  isFresh?: boolean;
}

export interface Mail {
  id: string;
  /** Null is the operator. */
  from: string | null;
  kind: string | null;
  text: string;
}

/** Events of one runner carry its token, so that a late one cannot touch a later attempt. */
interface OfRunner {
  worker: string;
  token: string;
}

export type StartedEvent = OfRunner & {
  type: "started";
  /** Counts from 1. The same number comes again where a suspended attempt goes on. */
  attempt: number;
  runner: FleetProcess | null;
  provider: string;
  model: string | null;
  capUsd: number;
  /** Its name. Left out for this machine. */
  host?: string;
  /** The `<time>` in the names that its files get once a later attempt starts. */
  stamp: string;
};

export type JournalEvent =
  | { type: "journal"; version: number; id: string }
  // What the operator wants.
  | { type: "queued"; workers: string[]; followUp?: FollowUp }
  | { type: "paused" }
  | { type: "resumed" }
  | { type: "stopped" }
  | { type: "accepted"; worker: string }
  | { type: "cancelled"; worker: string }
  | { type: "released"; worker: string }
  | { type: "mailed"; worker: string; mail: Mail }
  | (OfRunner & { type: "kill-requested" })
  // An attempt's life.
  | StartedEvent
  | (OfRunner & { type: "guarded"; guard: ProcessId; pipe: string })
  /** The offsets are where this run of the agent begins in the stream and in the CLI's side file. */
  | (OfRunner & { type: "run-began"; streamOffset: number; sideOffset: number })
  | (OfRunner & { type: "spawned"; agent: ProcessId | null; delivered: string[] })
  | (OfRunner & { type: "step"; step: Step })
  /** The attempt stands still for its host, and says why; with null it goes on. That time is not the worker's. */
  | (OfRunner & { type: "stalled"; why: string | null })
  | { type: "work"; worker: string; work: Work }
  /** The attempt has added a worker, which gets this much of its cap. */
  | (OfRunner & { type: "delegated"; child: string; capUsd: number; isAwaited: boolean })
  | (OfRunner & { type: "progress"; progress: Progress })
  | (OfRunner & { type: "suspended"; progress: Progress; durationMs: number; until: number; detail: string })
  | (OfRunner & { type: "ended"; progress: Progress; durationMs: number | null; outcome: Outcome; standsByIn?: string })
  // The supervisor's life.
  | { type: "monitor-opened"; monitor: FleetProcess; socket: string }
  | { type: "supervising"; supervisor: FleetProcess }
  | { type: "settled"; runsHook: boolean }
  | (OfRunner & { type: "announced"; news: string })
  | { type: "hook-ended"; failure: string | null }
  /** The spares that got no work were let go. */
  | { type: "dismissed" }
  | { type: "rested" };

/** One line of the journal. `at` is in ISO 8601. */
export type JournalEntry = JournalEvent & { at: string };
