import type { ProcessId } from "../../system/process/process.ts";
import type { Finding } from "./findings.ts";
import type { Fingerprint, InputFiles } from "./fingerprint.ts";
import type { Round, Stage, Winner } from "./rounds.ts";
import type { ModelCharge, Spend } from "./spend.ts";
import type { Step, Work } from "./work.ts";

/**
 * A journal begins as version 1. It gets a second header with version 2 once its fleet has rounds, since a release
 * that skips those entries would take a waiting worker for lost, and run it again without its review.
 */
export const JOURNAL_VERSIONS = { first: 1, withRounds: 2, latest: 2 };

export type FailureReason =
  | "api-error"
  | "usage-limit"
  | "budget"
  | "unmetered"
  | "max-turns"
  | "timeout"
  | "exit-code"
  | "crashed"
  | "lost"
  | "setup"
  | "verify"
  | "merge-conflict"
  | "gave-up"
  | "bad-result"
  /** A reviewer or the judge of a loop has not approved the work. */
  | "review"
  /** These two are a group's: it has too many items, or a member did not succeed. */
  | "max-items"
  | "members"
  /** The agent asked for a decision. This is recorded as a failure, and shown as BLOCKED. */
  | "question";

export type Outcome =
  /** `skipped` says why the worker did not have to run. It counts as a success, and is shown as SKIPPED. */
  | { status: "DONE"; skipped?: string }
  | { status: "KILLED" }
  | { status: "FAILED"; reason: FailureReason; detail: string; resetsAt?: number };

/** A failure of the provider, and not of the work. All but `transient` would hit every worker with the same login. */
export type Fault = "login" | "credit" | "usage-limit" | "transient";

/** The totals of an attempt so far. Each report replaces the one before, so a lost report does no harm. */
export interface Progress {
  spend: Spend;
  turns: number;
  /** The start of the agent's latest message. */
  message: string;
  /** The model that gave the latest response, or else the one that the CLI has named. */
  model: string | null;
  conversation: string | null;
}

/**
 * A runner, monitor or supervisor. `folder` is the inode of its fleet's folder, which a copy of the folder does not
 * have.
 */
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
  /** An earlier conversation to continue. */
  conversation: string | null;
  message: string | null;
  /** Whether its workspace starts over. */
  isFresh?: boolean;
  /** Set if the provider was out. `fallback` is the first that may take over, counting from 1. */
  takeover?: { fallback: number; used: Usage };
}

/** How much of a worker's limits the agents before a fallback have used. */
interface Usage {
  usd: number;
  turns: number;
  seconds: number;
}

/** One item of a group. `key` is a digest of what identifies the item, by which it keeps its id when the list changes. */
export interface Member {
  id: string;
  key: string;
  item: unknown;
}

/** What a DONE attempt has produced. */
export interface Product {
  /** Set if the worker has a `result_schema`. */
  result?: { value: unknown };
  /** Of all that its dependents get from it. Left out if that is not known. */
  digest?: string;
  inputs?: InputFiles;
}

/** Work that waits to be judged, as rounds.ts explains. */
export interface Submission extends Product {
  to: Stage;
  /** Null without isolation. */
  commit: string | null;
  /** A digest of the changes and the output. Left out if they are not known. */
  content?: string;
  /** The size of the changes. Left out if they are not known. */
  size?: { files: number; added: number; removed: number };
  score?: number;
  findings: Finding[];
  /** How often the gates have sent the work back so far. */
  sendBacks: number;
  /** Set if the agent may have to run again after an approval, for a failed check of its pull request. */
  mayBeSentBack?: true;
  /** What the operator has told the agent during the attempt. Left out if there is nothing. */
  instructions?: string[];
}

/** How a submitted attempt goes on. The comments for `revise` are in its latest round. */
export type Ruling = { kind: "approve" } | { kind: "revise" } | { kind: "end"; outcome: Outcome };

export interface Mail {
  id: string;
  /** The sending worker, or null for the operator. */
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
  /** Counts from 1. A suspended attempt that continues is started again with the same number. */
  attempt: number;
  runner: FleetProcess | null;
  /** The built-in provider, by which its stream is read. */
  provider: string;
  /** The name of the user's own provider, if it runs on one. */
  ownProvider?: string;
  model: string | null;
  capUsd: number;
  /** The host's name. Left out for this machine. */
  host?: string;
  /** Which of the worker's fallbacks it runs on, counting from 1. Left out for the worker's own agent. */
  fallback?: number;
  /** Stands for the worker's own variables. Left out if it has none. */
  account?: string;
  fingerprint?: Fingerprint;
  /** The `<time>` in the names that its files get once a later attempt starts. */
  stamp: string;
};

export type JournalEvent =
  | { type: "journal"; version: number; id: string }
  /** The file had been rolled back or deleted, as by a git command, and was restored from its copy. */
  | { type: "restored" }
  // Written by the operator's commands.
  /** With `ifStale`, a DONE worker runs only if it is stale once its dependencies have ended. */
  | { type: "queued"; workers: string[]; followUp?: FollowUp; ifStale?: boolean }
  | { type: "paused" }
  | { type: "resumed" }
  /** All the values that `--var` has given so far. */
  | { type: "vars"; vars: Record<string, string> }
  | { type: "stopped" }
  | { type: "accepted"; worker: string; fingerprint?: Fingerprint }
  | { type: "cancelled"; worker: string }
  | { type: "released"; worker: string }
  /** An attempt that a crash or its provider cut off in the middle of its rounds is to go on. */
  | (OfRunner & { type: "reopened" })
  | { type: "mailed"; worker: string; mail: Mail }
  | (OfRunner & { type: "kill-requested" })
  // Written during an attempt.
  | StartedEvent
  | (OfRunner & { type: "guarded"; guard: ProcessId; pipe: string })
  /**
   * The offsets are where this run of the agent begins in the stream and in the CLI's session log. `logged` is what that
   * log showed as spent by then, if the CLI's totals include it.
   */
  | (OfRunner & { type: "run-began"; streamOffset: number; sideOffset: number; logged?: ModelCharge[] })
  | (OfRunner & { type: "spawned"; agent: ProcessId | null; delivered: string[] })
  | (OfRunner & { type: "step"; step: Step })
  /**
   * The attempt is waiting for its host or for a retry, as `why` says, or continues if that is null. The wait does not
   * count as its time.
   */
  | (OfRunner & { type: "stalled"; why: string | null })
  | { type: "work"; worker: string; work: Work }
  /** The attempt has added a worker, which gets this much of its cap. */
  | (OfRunner & { type: "delegated"; child: string; capUsd: number; isAwaited: boolean })
  | (OfRunner & { type: "progress"; progress: Progress })
  | (OfRunner & { type: "suspended"; progress: Progress; durationMs: number; until: number; detail: string })
  | (OfRunner & { type: "submitted"; progress: Progress; durationMs: number; submission: Submission })
  /** The runner writes this for `optimize`, and the supervisor for a verdict. */
  | { type: "round"; worker: string; round: Round }
  | (OfRunner &
      Product & {
        type: "ended";
        progress: Progress;
        durationMs: number | null;
        outcome: Outcome;
        /** Left out if there are none. */
        findings?: Finding[];
        fault?: Fault;
        /** After a failed login, how to log in. With it here, `fleet status` need not load the providers. */
        howToLogIn?: string;
        /** Queues the worker again, for a fallback. It is part of this entry so that no reader sees the worker as ended. */
        followUp?: FollowUp;
        /** The pane in which the runner waits for another worker. */
        standsByIn?: string;
      })
  // Written by and about the supervisor.
  /** A group has these members now. Those in `queued` are new, or their item has changed. */
  | { type: "expanded"; worker: string; members: Member[]; queued: string[] }
  /** A worker has ended without an attempt: it is skipped, or lacks the result that it needs. */
  | { type: "decided"; worker: string; outcome: Outcome }
  /** Of the workers that were queued with `ifStale`, some stay DONE and the others are to run. */
  | { type: "rechecked"; kept: string[]; stale: string[] }
  /** Queues reviewers, or the judge of candidates. */
  | { type: "asked"; workers: string[] }
  | (OfRunner & { type: "ruled"; ruling: Ruling })
  /** These workers of a loop run again. Those that wait for its judge end first, for the reason in `detail`. */
  | { type: "repeated"; workers: string[]; detail: string }
  /** A candidate has won, and the others are skipped. */
  | { type: "picked"; worker: string; winner: Winner; losers: { id: string; why: string }[] }
  /** The operator has to pick one of the group's candidates. */
  | { type: "undecided"; worker: string; detail: string }
  | { type: "monitor-opened"; monitor: FleetProcess; socket: string }
  | { type: "supervising"; supervisor: FleetProcess }
  | { type: "settled"; runsHook: boolean }
  | (OfRunner & { type: "announced"; news: string })
  | { type: "hook-ended"; failure: string | null }
  /** The idle runners that got no new worker were closed. */
  | { type: "dismissed" }
  /** The machine has just woken from a sleep of this length. */
  | { type: "slept"; durationMs: number }
  | { type: "rested" };

/** One line of the journal. `at` is in ISO 8601. */
export type JournalEntry = JournalEvent & { at: string };

export const isQuestion = (outcome: Outcome | undefined): boolean =>
  outcome?.status === "FAILED" && outcome.reason === "question";
