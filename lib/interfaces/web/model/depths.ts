export interface GraphNode {
  id: string;
  depends_on: readonly string[];
}

/** The length of the longest chain of dependencies before each. The map has every worker after all that it needs. */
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
