import { fingerprint } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import { isCandidate } from "../definition/judges.ts";
import type { Fingerprint } from "../journal/fingerprint.ts";
import { membersOf } from "../journal/groups.ts";
import { type FleetState, isSkipped, outcomeOf, type WorkerRecord } from "../journal/state.ts";
import { type Decision, decisionFor } from "./decisions.ts";
import { declaredDependencies } from "./members.ts";
import { digestOfItem } from "./results.ts";

// Tells whether a group's list, or a worker's skip, is still what the scheduler would decide.

/** Returns whether the worker's outcome comes from a decision and not from an attempt, or would if it were launched now. */
export const wasDecided = (worker: Worker, record: WorkerRecord | undefined): boolean =>
  Boolean(worker.for_each || record?.verdict || record?.tally) && !isCandidate(worker);

/** Returns why such a worker, which has succeeded, would now be decided otherwise. */
export function outdatedDecision(worker: Worker, state: FleetState): string | undefined {
  const record = state.workers.get(worker.id);
  if (record?.tally && !worker.for_each) return "it is no longer a group";
  if (!record || !canDecide(worker, state)) return undefined;
  const wasSkipped = isSkipped(record.verdict?.outcome);
  if (record.override) {
    // An accepted failure stands, like that of a worker which ran. Any other acceptance covers one list or one skip.
    const standsAnyway = !worker.for_each && !wasSkipped;
    const accepted = record.fingerprint?.parts.decision;
    if (standsAnyway || accepted === fingerprintOfDecision(worker, state).parts.decision) return undefined;
  }

  const decision = decisionFor(worker, declaredDependencies(worker), state);
  const wouldSkip = decision?.type === "decided" && isSkipped(decision.outcome);
  if (wasSkipped) return wouldSkip ? undefined : "it would no longer be skipped";
  if (wouldSkip) return "it would now be skipped";
  if (!record.tally && !record.verdict) return "it has become a group";
  return record.tally && keepsMembers(worker, decision, state) ? undefined : "its list changed";
}

/** Returns what `accept` records of a group or a skipped worker, so that a later change still makes it stale. */
export function fingerprintOfDecision(worker: Worker, state: FleetState): Fingerprint {
  const decision = decisionFor(worker, declaredDependencies(worker), state);
  const items = decision?.type === "expanded" ? decision.members.map(({ item }) => digestOfItem(item)).sort() : null;
  const outcome = decision?.type === "decided" ? decision.outcome : null;
  return { parts: { decision: fingerprint(JSON.stringify([items, outcome])) }, dependencies: "" };
}

/** The files of a glob are known only in a pin, and a dependency's result only once it has ended. */
function canDecide(worker: Worker, state: FleetState): boolean {
  const isUnlisted = worker.for_each?.glob && !worker.for_each.items;
  return !isUnlisted && declaredDependencies(worker).every((id) => outcomeOf(state.workers.get(id)));
}

function keepsMembers({ id: group, for_each }: Worker, decision: Decision | undefined, state: FleetState): boolean {
  if (decision?.type !== "expanded" || decision.queued.length > 0) return false;
  const listed = new Set(membersOf(state, group).map(({ id }) => id));
  // A file that no longer matches a glob is no change, since a member may have renamed it.
  const hasLostItems = decision.members.length < listed.size && !for_each?.glob;
  return !hasLostItems && decision.members.every(({ id }) => listed.has(id));
}
