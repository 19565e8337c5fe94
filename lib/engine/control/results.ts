// The public API ships the types in this file, so it imports nothing.

/** `launch --json`. */
export interface Launched {
  fleet_name: string;
  fleet_root: string;
  queued: string[];
  /** The workers that are DONE already, and are not run again. */
  kept: string[];
  /** Those of `kept` that are stale. */
  stale: { id: string; reason: string }[];
  /** Those of `queued` that are DONE, and run again because they are stale or may become so. */
  reruns: Rerun[];
  /** Those of `queued` that are groups. */
  groups: QueuedGroup[];
  status_command: string;
  attach_command: string;
}

export interface Rerun {
  id: string;
  /** Why it is stale, or for a conditional one what would make it so. */
  reason: string;
  /** Whether it runs only if the result of a dependency changes, or only if its item stays in the list. */
  conditional: boolean;
}

export interface QueuedGroup {
  id: string;
  /** How many members it has. Null if its list is not known yet. */
  members: number | null;
  /** The most members that may run, which is `max_items` if the list is not known yet. */
  to_run: number;
}

/** How a message reaches its worker. */
export type Delivery = "with-prompt" | "after-run" | "follow-up" | "next-attempt";

/** What `accept` did. */
export interface Acceptance {
  /** The last two are for a worker that was DONE before. */
  result: "accepted" | "findings-dismissed" | "already-done";
  /** The branch that `accept` merged the work into, or null if it merged nothing. */
  merged_into: string | null;
  /** What became of the worker's work and findings, in words. It is empty if the worker has neither. */
  detail: string;
}
