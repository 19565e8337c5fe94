export interface GraphNode {
  id: string;
  depends_on: readonly string[];
}

/**
 * Returns the length of the longest chain of dependencies before each node, in topological order. A dependency that is
 * not among `nodes` is ignored. graphology-dag has this algorithm too, but it would make the page's script half as
 * large again, and takes several times as long. This runs on every update of a worker.
 */
export function depthsOf(nodes: readonly GraphNode[]): Map<string, number> {
  const dependents = new Map<string, GraphNode[]>(nodes.map(({ id }) => [id, []]));
  const unmet = new Map<string, number>();
  const depths = new Map<string, number>();
  for (const node of nodes) {
    const known = node.depends_on.filter((id) => dependents.has(id));
    for (const id of known) dependents.get(id)?.push(node);
    unmet.set(node.id, known.length);
    if (known.length === 0) depths.set(node.id, 0);
  }
  // A map is iterated in the order of insertion, so this goes layer by layer.
  for (const [id, depth] of depths) {
    for (const next of dependents.get(id) ?? []) {
      const left = (unmet.get(next.id) ?? 0) - 1;
      unmet.set(next.id, left);
      if (left === 0) depths.set(next.id, depth + 1);
    }
  }
  return depths;
}
