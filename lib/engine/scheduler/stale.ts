import { listSome, plural } from "../../system/text/text.ts";
import type { Definition, Worker } from "../definition/definition.ts";
import { isCandidate } from "../definition/judges.ts";
import type { Fingerprint } from "../journal/fingerprint.ts";
import { membersOf } from "../journal/groups.ts";
import { type FleetState, latestAttempt, outcomeOf, type WorkerRecord } from "../journal/state.ts";
import { ordersOf } from "./order.ts";
import { outdatedDecision, wasDecided } from "./outdated-decision.ts";
import { digestOfDependencies, resultIn, shapingDependencies } from "./results.ts";

// A worker that ran is stale if its fingerprint differs. A group or a skipped worker has no attempt, and is stale if it
// would now be decided otherwise. Both kinds are also stale while one of their dependencies is.

/** Returns how the worker's prompt, settings, values or input files differ from those of its fingerprint, if they do. */
export type FindChange = (worker: Worker, recorded: Fingerprint) => string | undefined;

/** Returns the DONE and SKIPPED workers that are out of date, each with the reason. */
export function staleWorkers(definition: Definition, state: FleetState, findChange?: FindChange): Map<string, string> {
  const stale = new Map<string, string>();
  for (const worker of ordersOf(definition).topological) {
    const record = state.workers.get(worker.id);
    if (!record || outcomeOf(record)?.status !== "DONE") continue;
    // A reviewer runs again with its author, and a candidate that lost runs again with the one that won.
    if (worker.judges !== undefined || (isCandidate(worker) && record.verdict)) continue;
    const staleDependencies = shapingDependencies(worker).filter((id) => stale.has(id));
    const reason = wasDecided(worker, record)
      ? (outdatedDecision(worker, state) ?? inheritedReason(worker, state, staleDependencies))
      : ((record.fingerprint && findChange?.(worker, record.fingerprint)) ??
        reasonInDependencies(worker, record, state, staleDependencies));
    if (reason) stale.set(worker.id, reason);
  }
  return stale;
}

/** Returns whether a worker that was queued only in case it is stale has to run. Its dependencies have ended. */
export function mustRunAgain(worker: Worker, state: FleetState, findChange: FindChange): boolean {
  const record = state.workers.get(worker.id);
  if (!record || wasDecided(worker, record)) return true;
  // The operator was told that the worker gets this message with its prompt.
  if (record.inbox.some(({ from }) => from === null)) return true;
  const { fingerprint } = record;
  if (!fingerprint) return dependenciesThatRanSince(worker, record, state).length > 0;
  return fingerprint.dependencies !== digestOfDependencies(state, worker) || Boolean(findChange(worker, fingerprint));
}

/** Returns why a group or a skipped worker is stale through others. A group's members are among its dependencies. */
function inheritedReason({ id: group }: Worker, state: FleetState, staleDependencies: string[]): string | undefined {
  const members = staleDependencies.filter((id) => state.workers.get(id)?.group === group);
  if (members.length > 0) return `it has ${plural(members.length, "stale member")}`;
  return staleDependencies.length > 0 ? `it depends on ${listSome(staleDependencies)}, which is stale` : undefined;
}

/** Returns why a worker that ran is stale through its dependencies. */
function reasonInDependencies(
  worker: Worker,
  record: WorkerRecord,
  state: FleetState,
  staleDependencies: string[],
): string | undefined {
  const recorded = record.fingerprint?.dependencies;
  const hasSameResults = recorded === digestOfDependencies(state, worker);
  // Without a result_schema, a dependency that ran again may have changed more than its digest shows.
  const mayHaveChanged = (id: string): boolean => !hasSameResults || resultIn(state, id) === undefined;
  const changed = dependenciesThatRanSince(worker, record, state).filter(mayHaveChanged);
  const causes = [...new Set([...changed, ...staleDependencies])];
  if (causes.length > 0) return `it ran before the latest ${listSome(causes)}`;
  return recorded === undefined || hasSameResults ? undefined : "its dependencies changed";
}

/** Returns the dependencies that have started since the worker last ran, was accepted or was found to be current. */
function dependenciesThatRanSince(worker: Worker, record: WorkerRecord, state: FleetState): string[] {
  const since = Math.max((record.override ?? record.attempts.at(-1))?.position ?? 0, record.checkedAt ?? 0);
  const hasRun = (id: string): boolean =>
    (latestAttempt(state, id)?.position ?? 0) > since || membersOf(state, id).some((member) => hasRun(member.id));
  return shapingDependencies(worker).filter(hasRun);
}
