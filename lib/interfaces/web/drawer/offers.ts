import type { FleetStatus } from "../../../engine/status/status.ts";
import type { WorkerStatus } from "../../../engine/status/worker-status.ts";
import { isAgent } from "../model/providers.ts";

// Which actions fit a worker's state. The operations have the last word; this keeps the page from offering a refusal.

export type Action = "start" | "continue" | "relaunch" | "edit" | "message" | "accept" | "kill";

/** After these the conversation is worth more than a new start. */
const CAN_GO_ON: WorkerStatus["reason"][] = [
  "budget",
  "max-turns",
  "timeout",
  "usage-limit",
  "verify",
  "merge-conflict",
];

export const hasEnded = ({ status }: Pick<WorkerStatus, "status">): boolean =>
  ["DONE", "FAILED", "KILLED"].includes(status);

export const canConverse = (worker: WorkerStatus): boolean => hasEnded(worker) && worker.conversation !== null;

/** The likeliest comes first. */
export function actionsFor(worker: WorkerStatus): Action[] {
  const { status, reason, stale } = worker;
  const ofAgent = (...actions: Action[]): Action[] => (isAgent(worker) ? actions : []);
  if (reason === "held") return ["start", ...ofAgent("edit", "message"), "kill"];
  if (!hasEnded(worker)) return [...ofAgent("message", "edit"), "kill"];

  // A conflict can be handed to an agent that has not said a word yet.
  const goOn = worker.conversation !== null || reason === "merge-conflict" ? ofAgent("continue") : [];
  const accept: Action[] = status === "DONE" ? [] : ["accept"];
  if (CAN_GO_ON.includes(reason)) return [...goOn, "relaunch", ...ofAgent("edit", "message"), ...accept];
  if (status === "DONE" && !stale) return [...ofAgent("message"), ...goOn, "relaunch", ...ofAgent("edit")];
  return ["relaunch", ...ofAgent("edit"), ...goOn, ...ofAgent("message"), ...accept];
}

/** For a list of what needs attention. */
export function mainActionsFor(worker: WorkerStatus): Action[] {
  if (!hasEnded(worker) && worker.reason !== "held") return ["kill"];
  return actionsFor(worker).slice(0, worker.reason === "held" || worker.stale ? 1 : 2);
}

export const dependentsOf = ({ workers }: FleetStatus, id: string): string[] =>
  workers.filter(({ depends_on }) => depends_on.includes(id)).map((worker) => worker.id);
