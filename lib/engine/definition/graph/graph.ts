import { DirectedGraph } from "graphology";
import { topologicalGenerations } from "graphology-dag/topological-sort.js";

/** For each worker, by index, the indexes of the distinct workers that it depends on. */
export type Dependencies = readonly (readonly number[])[];

/** The layers of a graph without cycles, each in file order. */
export function layersOf(dependencies: Dependencies): number[][] {
  // Nodes are indexes, not ids: graphology keeps them as keys of plain objects, where `__proto__` is not safe.
  const graph = new DirectedGraph();
  for (const worker of dependencies.keys()) graph.addNode(worker);
  for (const [worker, needs] of dependencies.entries()) {
    for (const need of needs) graph.addEdge(need, worker);
  }
  return topologicalGenerations(graph).map((layer) => layer.map(Number).sort((a, b) => a - b));
}
