import type { Outage } from "../journal/outages.ts";

/** Why a worker that has not ended does not start. */
export type Wait =
  | { status: "PENDING"; cause: "dependency"; on: string[] }
  /** `reservation` means that its cap fits the hard budget only if running workers spend less than their caps. */
  | { status: "PENDING"; cause: "slot" | "delay" | "reservation" | "not-queued" }
  /** Every host that it may start on is full. */
  | { status: "PENDING"; cause: "host" }
  /** Its work is submitted, and can be judged once these workers have done their part. */
  | { status: "PENDING"; cause: "judgement"; on: string[] }
  | { status: "BLOCKED"; cause: "dependency"; on: string[] }
  | { status: "BLOCKED"; cause: "fleet-budget" | "held" | "paused" }
  /** Its provider is out, or that of a worker that it depends on. */
  | { status: "BLOCKED"; cause: "provider"; outage: Outage }
  | { status: "BLOCKED"; cause: "usage-limit"; until: number }
  | { status: "BLOCKED"; cause: "daily-budget"; until: number; ledgerProblem?: string };

const SETTLED_CAUSES: Wait["cause"][] = ["dependency", "fleet-budget", "provider"];

/** Returns whether the worker counts as settled, since nothing but the operator can let it start. */
export const isSettledWait = (wait: Wait | undefined): boolean =>
  wait?.status === "BLOCKED" && SETTLED_CAUSES.includes(wait.cause);

/** The providers whose daily budget is spent, and when the day ends. */
export interface DailyBlock {
  providers: string[] | "all";
  until: number;
  /** Set if they are blocked because their spend cannot be counted. That ends as soon as the ledger is mended. */
  ledgerProblem?: string;
}
