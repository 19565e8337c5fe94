import { searchDepthFirst } from "./depth-first.ts";
import type { Dependencies } from "./graph.ts";

/**
 * Returns the strongly connected components that contain a cycle: the sets of workers that all wait for each other,
 * each in file order. This is Tarjan's algorithm. The one in graphology-components recurses, so a long chain of workers
 * would overflow the call stack.
 */
export function findCyclicComponents(dependencies: Dependencies): number[][] {
  const components: number[][] = [];
  /** The workers that were entered and are in no component yet. */
  const stack: number[] = [];
  /** By worker: its position on the stack, or infinity once it is in a component. */
  const positions = dependencies.map(() => Number.POSITIVE_INFINITY);
  /** By worker: the lowest position on the stack that it leads to. */
  const lowLinks = [...positions];
  const lower = (worker: number, position = Number.POSITIVE_INFINITY): void => {
    lowLinks[worker] = Math.min(lowLinks[worker] ?? position, position);
  };

  searchDepthFirst(dependencies, {
    enter(worker) {
      positions[worker] = stack.length;
      lowLinks[worker] = stack.length;
      stack.push(worker);
    },
    revisit: (from, to) => lower(from, positions[to]),
    leave(worker, parent) {
      if (parent !== undefined) lower(parent, lowLinks[worker]);
      if (lowLinks[worker] !== positions[worker]) return;
      const component = stack.splice(positions[worker] as number);
      for (const member of component) positions[member] = Number.POSITIVE_INFINITY;
      const hasCycle = component.length > 1 || dependencies[worker]?.includes(worker);
      if (hasCycle) components.push(component.sort((a, b) => a - b));
    },
  });
  return components;
}

/** Returns one cycle of a component. Each worker in it depends on the next, and the last on the first. */
export function cycleIn(component: readonly number[], dependencies: Dependencies): number[] {
  const members = new Set(component);
  const walked = new Set<number>();
  let worker = component[0] as number;
  while (!walked.has(worker)) {
    walked.add(worker);
    worker = dependencies[worker]?.find((need) => members.has(need)) as number;
  }
  const walk = [...walked];
  return walk.slice(walk.indexOf(worker));
}

/** Returns the graph without cycles: within a component, a worker keeps only its dependencies on earlier workers. */
export function cutCycles(dependencies: Dependencies, components: readonly number[][]): Dependencies {
  const componentOf = new Map(
    components.flatMap((component) => component.map((worker) => [worker, component] as const)),
  );
  return dependencies.map((needs, worker) => {
    const component = componentOf.get(worker);
    return component ? needs.filter((need) => need < worker || componentOf.get(need) !== component) : needs;
  });
}
