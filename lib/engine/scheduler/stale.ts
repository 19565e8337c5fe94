import { listSome, plural } from "../../system/text/text.ts";
import type { Definition, Worker } from "../definition/definition.ts";
import type { Fingerprint } from "../journal/fingerprint.ts";
import { membersOf } from "../journal/groups.ts";
import { type FleetState, isSkipped, latestAttempt, outcomeOf, type WorkerRecord } from "../journal/state.ts";
import { decisionFor } from "./decisions.ts";
import { declaredDependencies } from "./members.ts";
import { ordersOf } from "./order.ts";
import { digestOfDependencies, resultIn, shapingDependencies } from "./results.ts";

/** Returns how the worker's prompt, settings, values or input files differ from those of its fingerprint, if they do. */
export type FindChange = (worker: Worker, recorded: Fingerprint) => string | undefined;

/** Returns the DONE and SKIPPED workers that are out of date, each with the reason. */
export function staleWorkers(definition: Definition, state: FleetState, findChange?: FindChange): Map<string, string> {
  const stale = new Map<string, string>();
  for (const worker of ordersOf(definition).topological) {
    const record = state.workers.get(worker.id);
    if (!record || outcomeOf(record)?.status !== "DONE") continue;
    const reason = ownReason(worker, record, state, findChange) ?? reasonInDependencies(worker, record, state, stale);
    if (reason) stale.set(worker.id, reason);
  }
  return stale;
}

/** Returns whether a worker that was queued only in case it is stale has to run. Its dependencies have ended. */
export function mustRunAgain(worker: Worker, state: FleetState, findChange: FindChange): boolean {
  const record = state.workers.get(worker.id);
  if (!record || record.verdict) return true;
  const { fingerprint } = record;
  if (!fingerprint) return newerDependencies(worker, record, state).length > 0;
  return fingerprint.dependencies !== digestOfDependencies(state, worker) || Boolean(findChange(worker, fingerprint));
}

/** Returns why a skipped worker, or a group, would now be decided otherwise. */
export function outdatedDecision(worker: Worker, state: FleetState): string | undefined {
  const record = state.workers.get(worker.id);
  const wasSkipped = isSkipped(outcomeOf(record));
  if (!wasSkipped && !worker.for_each) return undefined;
  const dependencies = declaredDependencies(worker);
  const isGlobUnlisted = worker.for_each?.glob && !worker.for_each.items;
  if (record?.override || isGlobUnlisted || dependencies.some((id) => !outcomeOf(state.workers.get(id))))
    return undefined;
  const decision = decisionFor(worker, dependencies, state);
  if (decision?.type === "decided" && isSkipped(decision.outcome)) return undefined;
  if (wasSkipped) return "it would no longer be skipped";
  const listed = new Set(membersOf(state, worker.id).map(({ id }) => id));
  // A file that no longer matches is no reason, since a member may have renamed it.
  const isSame =
    decision?.type === "expanded" &&
    record?.tally &&
    decision.queued.length === 0 &&
    decision.members.every(({ id }) => listed.has(id)) &&
    (decision.members.length === listed.size || worker.for_each?.glob);
  return isSame ? undefined : "its list changed";
}

function ownReason(
  worker: Worker,
  record: WorkerRecord,
  state: FleetState,
  findChange?: FindChange,
): string | undefined {
  if (worker.for_each || record.verdict) return outdatedDecision(worker, state);
  return record.fingerprint && findChange?.(worker, record.fingerprint);
}

function reasonInDependencies(
  worker: Worker,
  record: WorkerRecord,
  state: FleetState,
  stale: Map<string, string>,
): string | undefined {
  const staleOnes = shapingDependencies(worker).filter((id) => stale.has(id));
  if (worker.for_each || record.verdict) {
    const members = staleOnes.filter((id) => state.workers.get(id)?.group === worker.id);
    if (members.length > 0) return `it has ${plural(members.length, "stale member")}`;
    return staleOnes.length > 0 ? `it depends on ${listSome(staleOnes)}, which is stale` : undefined;
  }
  const recorded = record.fingerprint?.dependencies;
  const hasDifferentResults = recorded !== undefined && recorded !== digestOfDependencies(state, worker);
  // Without a result_schema, a dependency that ran again may have changed more than its digest shows.
  const isSame = (id: string): boolean =>
    recorded !== undefined && !hasDifferentResults && resultIn(state, id) !== undefined;
  const newer = newerDependencies(worker, record, state).filter((id) => !isSame(id));
  const causes = [...new Set([...newer, ...staleOnes])];
  if (causes.length > 0) return `it ran before the latest ${listSome(causes)}`;
  return hasDifferentResults ? "its dependencies changed" : undefined;
}

function newerDependencies(worker: Worker, record: WorkerRecord, state: FleetState): string[] {
  const position = Math.max((record.override ?? record.attempts.at(-1))?.position ?? 0, record.checkedAt ?? 0);
  const isNewer = (id: string): boolean =>
    (latestAttempt(state, id)?.position ?? 0) > position || membersOf(state, id).some((member) => isNewer(member.id));
  return shapingDependencies(worker).filter(isNewer);
}
