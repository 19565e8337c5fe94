import { CONTINUABLE_REASONS } from "../../../engine/status/constants.ts";
import { awaitsPick, hasEnded, isDeclared } from "../../../engine/status/ended.ts";
import { hasOpenFindings } from "../../../engine/status/finding-text.ts";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import type { WorkerStatus } from "../../../engine/status/schemas/worker.ts";
import { isAgent } from "../model/providers.ts";

// Decides which actions to show for a worker. The server checks each one again, so this only avoids offering an action
// that it would refuse.

export type Action = "start" | "continue" | "relaunch" | "edit" | "message" | "accept" | "kill";

export const canOpenConversation = (worker: WorkerStatus): boolean => hasEnded(worker) && worker.conversation !== null;

/** Returns the actions that fit the worker's state, the most useful first. */
export function actionsFor(fleet: FleetStatus, worker: WorkerStatus): Action[] {
  const { status, reason, stale } = worker;
  const ofAgent = (...actions: Action[]): Action[] => (isAgent(worker) ? actions : []);
  // A reviewer or a judge is run again and overruled through the worker that it judges.
  if (worker.judges) return hasEnded(worker) ? [] : [...ofAgent("message"), "kill"];
  if (status === "SKIPPED") return stale ? ["relaunch", ...ofAgent("edit")] : ofAgent("edit");
  if (awaitsPick(worker)) return ["accept", "kill"];
  if (worker.is_group) {
    // It is answered by accepting one of its candidates.
    if (reason === "question") return [];
    if (!hasEnded(worker))
      return reason === "held" ? ["start", ...ofAgent("edit"), "kill"] : [...ofAgent("edit"), "kill"];
    // Relaunching a group reruns only the members that did not succeed.
    if (status === "DONE") return stale ? ["accept", ...ofAgent("edit")] : ofAgent("edit");
    return ["relaunch", ...ofAgent("edit"), "accept"];
  }
  if (reason === "held") return ["start", ...ofAgent("edit", "message"), "kill"];
  if (!hasEnded(worker)) return [...ofAgent("message", "edit"), "kill"];

  // A merge conflict can be handed to an agent that has no conversation yet.
  const continuation = worker.conversation !== null || reason === "merge-conflict" ? ofAgent("continue") : [];
  const accept: Action[] = status !== "DONE" || stale || hasOpenFindings(fleet, worker.id) ? ["accept"] : [];
  if (isDeclared(worker)) return [...ofAgent("message"), "relaunch", ...ofAgent("edit"), ...accept];
  if (CONTINUABLE_REASONS.includes(reason))
    return [...continuation, "relaunch", ...ofAgent("edit", "message"), ...accept];
  if (status === "DONE" && !stale)
    return [...ofAgent("message"), ...continuation, "relaunch", ...ofAgent("edit"), ...accept];
  return ["relaunch", ...ofAgent("edit"), ...continuation, ...ofAgent("message"), ...accept];
}

/** Returns the one or two actions to show in the "Needs you" list. */
export function mainActionsFor(fleet: FleetStatus, worker: WorkerStatus): Action[] {
  // The item is about some of its members, and the others are still at work.
  if (worker.members && !hasEnded(worker)) return [];
  if (!hasEnded(worker) && worker.reason !== "held") return ["kill"];
  return actionsFor(fleet, worker).slice(0, worker.reason === "held" || worker.stale ? 1 : 2);
}

export const dependentsOf = ({ workers }: FleetStatus, id: string): string[] =>
  workers.filter(({ depends_on }) => depends_on.includes(id)).map((worker) => worker.id);
