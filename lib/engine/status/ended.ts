import type { Reason, Status } from "./constants.ts";

// This file imports only types, so that the dashboard can load it.

/** The detail of a DONE worker whose branch has no changes. */
export const NO_CHANGES = "finished, with no changes";

/** Whether the worker is over, with or without an attempt. A worker with a question is BLOCKED, but it has ended too. */
export const hasEnded = ({ status, reason }: { status: Status; reason: Reason | null }): boolean =>
  status === "DONE" || status === "SKIPPED" || status === "FAILED" || status === "KILLED" || reason === "question";

/** Whether the agent itself said that the task is not done. The worker's `detail` is then the agent's text. */
export const isDeclared = ({ reason }: { reason: Reason | null }): boolean =>
  reason === "question" || reason === "gave-up";

/** Returns the detail for a place that does not show the reason beside it, so that an agent's text is introduced. */
export function explainEnd({ reason, detail }: { reason: Reason | null; detail: string }): string {
  if (reason === "question") return `It asks: ${detail}`;
  return reason === "gave-up" ? `It gave up: ${detail}` : detail;
}
