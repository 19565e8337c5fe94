import type { Worker } from "../definition/definition.ts";
import { type FleetState, loopSubmission, outcomeOf, type WorkerRecord } from "../journal/state.ts";
import type { Work } from "../journal/work.ts";
import type { Assignment } from "../runner/attempt/assignment.ts";
import { ordersOf } from "../scheduler/order.ts";
import type { Pin } from "../state-dir/pin.ts";

/** Returns the nearest dependencies that have a branch in this repository, looking past those that have none. */
export function upstreamWork(
  { definition, sources }: Pin,
  records: FleetState["workers"],
  worker: Worker,
  repo: string,
): Assignment["upstreamWork"] {
  const { byId } = ordersOf(definition);
  const sourceOf = new Map(sources);
  const found: Assignment["upstreamWork"] = [];
  const reached = new Set(worker.depends_on);
  for (const id of reached) {
    const dependency = byId.get(id);
    const work = dependency && workForDependents(dependency, records.get(id));
    // The source is compared too, since the repository may have been moved after that worker ran.
    if (work && (work.repo === repo || sourceOf.get(id)?.repo === repo))
      found.push({ id, branch: work.branch, head: work.head });
    else for (const next of dependency?.depends_on ?? []) reached.add(next);
  }
  return found;
}

/**
 * Returns the work that a worker's dependents start from. There is none if it was skipped: killed, accepted and left out
 * of the merge. Otherwise its half-done work would be merged with theirs.
 */
export function workForDependents({ merge }: Worker, record: WorkerRecord | undefined): Work | null {
  if (loopSubmission(record)) return record?.work ?? null;
  if (!record || record.verdict || record.tally || outcomeOf(record)?.status !== "DONE") return null;
  const phase = record.attempts.at(-1)?.phase;
  const wasKilled = phase?.kind === "ended" && phase.outcome.status === "KILLED";
  return wasKilled && merge === "auto" && !record.work?.mergedInto ? null : record.work;
}
