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
  status_command: string;
  attach_command: string;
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
