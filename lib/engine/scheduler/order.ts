import type { Worker, WorkerGraph } from "../definition/definition.ts";

// `fleet status` and the supervisor load this file, and would start more slowly if they had to load graphology. So it
// works from `layers`, the topological generations that graphology computed when the definition was parsed.

interface Orders {
  /** Every worker comes after its dependencies. */
  topological: Worker[];
  /** The order in which to start ready workers: by priority, then the longest remaining path, then file order. */
  preferred: Worker[];
  byId: Map<string, Worker>;
  /** The workers of each loop in topological order, by the id of its judge. */
  loops: Map<string, Worker[]>;
}

const cache = new WeakMap<WorkerGraph, Orders>();

/** Returns the workers in both orders. They are computed once for each definition. */
export function ordersOf(definition: WorkerGraph): Orders {
  const orders = cache.get(definition) ?? computeOrders(definition);
  cache.set(definition, orders);
  return orders;
}

function computeOrders({ workers, layers }: WorkerGraph): Orders {
  const topological = layers.flat().flatMap((index) => workers[index] ?? []);
  const paths = new Map<string, number>();
  const remainingPath = (id: string): number => paths.get(id) ?? 0;
  for (const { id, depends_on } of topological.toReversed()) {
    for (const dependency of depends_on)
      paths.set(dependency, Math.max(remainingPath(dependency), remainingPath(id) + 1));
  }
  const preferred = workers.toSorted((a, b) => a.priority - b.priority || remainingPath(b.id) - remainingPath(a.id));
  const loops = new Map<string, Worker[]>();
  for (const worker of topological)
    if (worker.in_loop !== undefined && !loops.get(worker.in_loop)?.push(worker)) loops.set(worker.in_loop, [worker]);
  return { topological, preferred, loops, byId: new Map(workers.map((worker) => [worker.id, worker])) };
}

/** Returns the ids of the workers that depend on `id`, directly or through others, in topological order. */
export function descendantsOf(definition: WorkerGraph, id: string): string[] {
  const found = new Set([id]);
  for (const worker of ordersOf(definition).topological) {
    if (worker.depends_on.some((dependency) => found.has(dependency))) found.add(worker.id);
  }
  return [...found].slice(1);
}
