// The public API ships the types in this file, so it imports nothing.

/** `launch --json`. */
export interface Launched {
  fleet_name: string;
  fleet_root: string;
  queued: string[];
  /** The workers that are DONE already, and are not run again. */
  kept: string[];
  status_command: string;
  attach_command: string;
}

/** How a message reaches its worker. */
export type Delivery = "with-prompt" | "after-run" | "follow-up" | "next-attempt";
