import { DirectedGraph } from "graphology";
import { topologicalGenerations } from "graphology-dag/topological-sort.js";

/** For each worker, by index, the indexes of the distinct workers that it depends on. */
export type Dependencies = readonly (readonly number[])[];

/** Returns the layers of a graph that has no cycles. Each is in file order, and depends only on earlier layers. */
export function layersOf(dependencies: Dependencies): number[][] {
  // The nodes are indexes, because graphology uses them as property names, where an id like `__proto__` is not safe.
  const graph = new DirectedGraph();
  for (const worker of dependencies.keys()) graph.addNode(worker);
  for (const [worker, needs] of dependencies.entries()) {
    for (const need of needs) graph.addEdge(need, worker);
  }
  return topologicalGenerations(graph).map((layer) => layer.map(Number).sort((a, b) => a - b));
}
