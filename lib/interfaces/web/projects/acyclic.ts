import { searchDepthFirst } from "../../../engine/definition/graph/depth-first.ts";
import type { GraphNode } from "../model/depths.ts";

/** `from` depends on `to`. */
export interface Dependency {
  from: string;
  to: string;
}

/**
 * Returns a graph without cycles, which the layout needs. Each dependency that closes a cycle is reversed in `nodes`,
 * and listed in `closing`. Only projects that have a dependency or a dependent become nodes.
 */
export function withoutCycles(dependencies: readonly Dependency[]): { nodes: GraphNode[]; closing: Dependency[] } {
  const given = new Map(dependencies.flatMap(({ from, to }) => [from, to]).map((name) => [name, new Set<string>()]));
  for (const { from, to } of dependencies) given.get(from)?.add(to);
  const names = [...given.keys()];
  const nameAt = (index: number): string => names[index] as string;
  const indexes = new Map(names.map((name, index) => [name, index]));
  const edges = [...given.values()].map((needed) => [...needed].map((name) => indexes.get(name) as number));

  const kept = new Map<string, Set<string>>();
  const onPath = new Set<number>();
  const closing: Dependency[] = [];
  searchDepthFirst(edges, {
    enter(node) {
      onPath.add(node);
      kept.set(nameAt(node), new Set(given.get(nameAt(node))));
    },
    revisit(from, to) {
      if (onPath.has(to)) closing.push({ from: nameAt(from), to: nameAt(to) });
    },
    leave: (node) => onPath.delete(node),
  });
  for (const { from, to } of closing) {
    kept.get(from)?.delete(to);
    if (from !== to) kept.get(to)?.add(from);
  }
  return { nodes: [...kept].map(([id, needed]) => ({ id, depends_on: [...needed] })), closing };
}
