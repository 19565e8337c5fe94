import type { Dependencies } from "./graph.ts";

interface Visitor {
  /** Called when the search first reaches a node. */
  enter(node: number): void;
  /** Called for an edge to a node that the search has entered before. */
  revisit(from: number, to: number): void;
  /** Called when all of a node's edges have been followed. `parent` is the node from which it was entered. */
  leave(node: number, parent: number | undefined): void;
}

/**
 * Visits every node depth first, taking nodes and edges in the order given. graphology-dag can tell that a graph has a
 * cycle, but not where it is, which takes this search. It keeps its own stack, since a long chain would overflow the
 * call stack.
 */
export function searchDepthFirst(dependencies: Dependencies, visitor: Visitor): void {
  const entered = new Set<number>();
  const path: { node: number; nextEdge: number }[] = [];
  const enter = (node: number): void => {
    entered.add(node);
    path.push({ node, nextEdge: 0 });
    visitor.enter(node);
  };

  for (const start of dependencies.keys()) {
    if (!entered.has(start)) enter(start);
    for (let step = path.at(-1); step; step = path.at(-1)) {
      const next = dependencies[step.node]?.[step.nextEdge++];
      if (next === undefined) {
        path.pop();
        visitor.leave(step.node, path.at(-1)?.node);
      } else if (entered.has(next)) visitor.revisit(step.node, next);
      else enter(next);
    }
  }
}
