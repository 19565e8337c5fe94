import type { Reason, Status } from "./constants.ts";
import type { WorkerStatus } from "./schemas/worker.ts";

// This file imports only types, so that the dashboard can load it.

/** The detail of a DONE worker whose branch has no changes. */
export const NO_CHANGES = "finished, with no changes";

/** Whether the worker is over, with or without an attempt. A worker with a question is BLOCKED, but it has ended too. */
export const hasEnded = ({ status, reason }: { status: Status; reason: Reason | null }): boolean =>
  status === "DONE" || status === "SKIPPED" || status === "FAILED" || status === "KILLED" || reason === "question";

/** Whether the agent itself said that the task is not done. The worker's `detail` is then the agent's text. */
export const isDeclared = ({ reason }: { reason: Reason | null }): boolean =>
  reason === "question" || reason === "gave-up";

/** Whether it is a candidate that has passed its gates, and wins if the operator accepts it. */
export const awaitsPick = ({ status, group, waiting_for }: WorkerStatus): boolean =>
  status === "BLOCKED" && group !== null && waiting_for[0] === group;

/** The question of a reviewer, or of the judge of a loop, begins with its id. */
const ESCALATION = /^(\S+) asks: /;

/** Returns a worker's question in words that follow its id. */
export function describeQuestion({
  id,
  detail,
  is_group,
  verdict,
}: Pick<WorkerStatus, "id" | "detail" | "is_group" | "verdict">): string {
  if (is_group) return `needs a winner. ${detail}`;
  const [introduction = "", by = id] = (verdict === "escalate" && ESCALATION.exec(detail)) || [];
  return `${by === id ? "asks" : `has a question from ${by}`}: ${detail.slice(introduction.length)}`;
}

/** Returns the detail for a place that does not show the reason beside it, so that an agent's text is introduced. */
export function explainEnd({ reason, detail }: { reason: Reason | null; detail: string }): string {
  if (reason === "question") return ESCALATION.test(detail) ? detail : `It asks: ${detail}`;
  return reason === "gave-up" ? `It gave up: ${detail}` : detail;
}
