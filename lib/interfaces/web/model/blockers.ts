import { hasSucceeded } from "../../../engine/status/constants.ts";
import { hasEnded } from "../../../engine/status/ended.ts";
import type { WorkerStatus } from "../../../engine/status/schemas/worker.ts";
import { depthsOf } from "./depths.ts";

/** A worker that others wait for, and that does not itself wait for another. */
export interface Blocker {
  worker: WorkerStatus;
  /** How many workers wait for it, directly or through others. */
  waiting: number;
}

/** A group passes the wait on to its members, also once it has failed through them. */
const isWaiting = (worker: WorkerStatus): boolean =>
  Boolean(worker.members) || ((worker.status === "PENDING" || worker.status === "BLOCKED") && !hasEnded(worker));

const needsOperator = ({ status, reason }: WorkerStatus): boolean =>
  status === "FAILED" || status === "KILLED" || status === "STUCK" || reason === "held" || reason === "question";

const cache = new WeakMap<readonly WorkerStatus[], Blocker[]>();

/** Returns the blockers: first those that need the operator, and then those with the most workers waiting. */
export function blockersOf(workers: readonly WorkerStatus[]): Blocker[] {
  const blockers = cache.get(workers) ?? findBlockers(workers);
  cache.set(workers, blockers);
  return blockers;
}

function findBlockers(workers: readonly WorkerStatus[]): Blocker[] {
  const open = new Map(workers.flatMap((worker) => (hasSucceeded(worker) ? [] : [[worker.id, worker] as const])));
  // Each set of waiting workers is a bit mask. A search from each worker would be cubic in a dense fleet.
  const waiters = new Map<string, bigint>();
  const blockers: Blocker[] = [];
  for (const [index, id] of [...depthsOf([...open.values()]).keys()].reverse().entries()) {
    const worker = open.get(id) as WorkerStatus;
    const own = waiters.get(id) ?? 0n;
    const unmet = isWaiting(worker) ? worker.depends_on.filter((dependency) => open.has(dependency)) : [];
    const withIt = own | (1n << BigInt(index));
    for (const dependency of unmet) waiters.set(dependency, (waiters.get(dependency) ?? 0n) | withIt);
    if (unmet.length === 0 && own > 0n) blockers.push({ worker, waiting: own.toString(2).replaceAll("0", "").length });
  }
  return blockers
    .reverse()
    .sort((a, b) => Number(needsOperator(b.worker)) - Number(needsOperator(a.worker)) || b.waiting - a.waiting);
}

export const describeWaiting = (count: number): string => `${count} ${count === 1 ? "waits" : "wait"} on it`;
