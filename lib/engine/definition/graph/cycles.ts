import type { Dependencies } from "./graph.ts";

interface Visit {
  worker: number;
  /** Its place on the stack of workers that have no group yet. */
  depth: number;
  /** The lowest such place that it leads back to. */
  reaches: number;
  nextDependency: number;
  grouped: boolean;
}

/**
 * The groups of workers that all wait for each other, each in file order. This is Tarjan's search for strongly
 * connected components, with a stack of its own, since a long chain would overflow the call stack.
 */
export function findTangles(dependencies: Dependencies): number[][] {
  const tangles: number[][] = [];
  const visits = new Map<number, Visit>();
  const ungrouped: Visit[] = [];
  const path: Visit[] = [];

  const enter = (worker: number): void => {
    const visit = { worker, depth: ungrouped.length, reaches: ungrouped.length, nextDependency: 0, grouped: false };
    visits.set(worker, visit);
    ungrouped.push(visit);
    path.push(visit);
  };
  const leave = ({ worker, depth, reaches }: Visit): void => {
    path.pop();
    const dependent = path.at(-1);
    if (dependent) dependent.reaches = Math.min(dependent.reaches, reaches);
    if (reaches < depth) return;
    const group = ungrouped.splice(depth);
    for (const member of group) member.grouped = true;
    if (group.length > 1 || dependencies[worker]?.includes(worker)) {
      tangles.push(group.map((member) => member.worker).sort((a, b) => a - b));
    }
  };

  for (const start of dependencies.keys()) {
    if (!visits.has(start)) enter(start);
    for (let visit = path.at(-1); visit; visit = path.at(-1)) {
      const next = dependencies[visit.worker]?.[visit.nextDependency++];
      const seen = next === undefined ? undefined : visits.get(next);
      if (next === undefined) leave(visit);
      else if (!seen) enter(next);
      else if (!seen.grouped) visit.reaches = Math.min(visit.reaches, seen.depth);
    }
  }
  return tangles;
}

/** One cycle of a tangle, to show: each worker depends on the next, and the last on the first. */
export function cycleIn(tangle: readonly number[], dependencies: Dependencies): number[] {
  const members = new Set(tangle);
  const walked = new Set<number>();
  let worker = tangle[0] as number;
  while (!walked.has(worker)) {
    walked.add(worker);
    worker = dependencies[worker]?.find((need) => members.has(need)) as number;
  }
  const walk = [...walked];
  return walk.slice(walk.indexOf(worker));
}

/** Within a tangle, a worker keeps only its dependencies on workers before it in the file. */
export function cutCycles(dependencies: Dependencies, tangles: readonly number[][]): Dependencies {
  const tangleOf = new Map(tangles.flatMap((tangle) => tangle.map((worker) => [worker, tangle] as const)));
  return dependencies.map((needs, worker) => {
    const tangle = tangleOf.get(worker);
    return tangle ? needs.filter((need) => need < worker || tangleOf.get(need) !== tangle) : needs;
  });
}
