import type { GraphNode } from "../model/depths.ts";

/** `from` depends on `to`. */
export interface Dependency {
  from: string;
  to: string;
}

/**
 * The layout takes no cycles, so each dependency that closes one is turned round in `nodes`, and named in `closing`.
 * Only projects that have a dependency or a dependent are nodes.
 */
export function withoutCycles(dependencies: readonly Dependency[]): { nodes: GraphNode[]; closing: Dependency[] } {
  const given = new Map<string, Set<string>>(
    dependencies.flatMap(({ from, to }) => [from, to]).map((name) => [name, new Set()]),
  );
  for (const { from, to } of dependencies) given.get(from)?.add(to);
  const kept = new Map<string, Set<string>>();
  const onPath = new Set<string>();
  const closing: Dependency[] = [];

  function visit(from: string): void {
    if (kept.has(from)) return;
    kept.set(from, new Set());
    onPath.add(from);
    for (const to of given.get(from) ?? []) {
      if (onPath.has(to)) closing.push({ from, to });
      else kept.get(from)?.add(to);
      visit(to);
    }
    onPath.delete(from);
  }
  for (const name of given.keys()) visit(name);
  for (const { from, to } of closing) if (from !== to) kept.get(to)?.add(from);
  return { nodes: [...kept].map(([id, needed]) => ({ id, depends_on: [...needed] })), closing };
}
