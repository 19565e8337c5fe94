/** Why a worker that has not ended does not start. */
export type Wait =
  | { status: "PENDING"; cause: "dependency"; on: string[] }
  /** `reservation` means that its cap fits the hard budget only if running workers spend less than their caps. */
  | { status: "PENDING"; cause: "slot" | "delay" | "reservation" | "not-queued" }
  /** Every host that it may start on is full. */
  | { status: "PENDING"; cause: "host" }
  | { status: "BLOCKED"; cause: "dependency"; on: string[] }
  | { status: "BLOCKED"; cause: "fleet-budget" | "held" | "paused" }
  | { status: "BLOCKED"; cause: "daily-budget" | "usage-limit"; until: number };

/** Returns whether the worker counts as settled: it is blocked by a failed dependency or by the fleet's budget. */
export const isSettledWait = (wait: Wait | undefined): boolean =>
  wait?.status === "BLOCKED" && (wait.cause === "dependency" || wait.cause === "fleet-budget");

/** The providers whose daily budget is spent, and when the day ends. */
export interface DailyBlock {
  providers: string[] | "all";
  until: number;
}
