import { posix } from "node:path";
import { DirectedGraph } from "graphology";
import picomatch from "picomatch";
import { quote } from "../../engine/definition/index.ts";
import { mermaidText } from "../../interfaces/render/dag.ts";
import { listSome, oneLine } from "../../system/text/text.ts";
import type { Dependency } from "./manifests/manifest.ts";
import type { Package } from "./packages.ts";
import type { Edge, Repository, RepositoryGraph } from "./schemas.ts";

export interface GraphOptions {
  includesDev?: boolean;
  isTransitive?: boolean;
}

/** Returns which repository depends on which, judging by the packages that each one publishes and requires. */
export function linkRepositories(
  repositories: Repository[],
  packages: Package[],
  options: GraphOptions,
): RepositoryGraph {
  const publishers = new Map<string, Package[]>();
  for (const one of packages.filter(({ name }) => name))
    publishers.set(`${one.file} ${one.name}`, [...(publishers.get(`${one.file} ${one.name}`) ?? []), one]);
  const warnings = new Set<string>();

  function providerOf(from: Package, { name, path }: Dependency): Repository | undefined {
    if (path) return repositoryContaining(path, from.repository.host, repositories);
    const choices = likeliestPublishers(from, publishers.get(`${from.file} ${name}`) ?? []);
    if (choices.length < 2) return choices[0];
    const names = listSome(choices.map((repository) => repository.name));
    warnings.add(
      `${from.repository.name} needs ${quote(oneLine(name))}, which each of ${names} publishes, so none is linked`,
    );
    return undefined;
  }

  const direct = packages.flatMap((from) =>
    from.dependencies
      .filter(({ dev }) => options.includesDev || !dev)
      .flatMap((dependency): Edge[] => {
        const [to, { name, dev }] = [providerOf(from, dependency), dependency];
        return to ? [{ from: from.repository.name, to: to.name, via: oneLine(name), dev, transitive: false }] : [];
      }),
  );
  const nodes = repositories.map(({ name }) => name);
  const graph = dependencyGraph(nodes, direct);
  const edgesFrom = options.isTransitive ? transitiveEdgesFrom : directEdgesFrom;
  return { nodes, edges: nodes.flatMap((node) => edgesFrom(graph, node)), warnings: [...warnings] };
}

/** Returns the innermost repository that contains `path`. */
const repositoryContaining = (path: string, host: string | null, repositories: Repository[]): Repository | undefined =>
  repositories
    .filter((repository) => repository.host === host && `${path}/`.startsWith(`${repository.path}/`))
    .sort((a, b) => b.path.length - a.path.length)[0];

/** Narrows down the publishers of a package name by each preference in turn. Several remain if the name is ambiguous. */
function likeliestPublishers(from: Package, publishers: Package[]): Repository[] {
  const isOnSameHost = ({ repository }: Package): boolean => repository.host === from.repository.host;
  const sources = (from.sources ?? []).map((glob) => posix.resolve(from.folder, glob));
  const preferences: ((one: Package) => boolean)[] = [
    isOnSameHost,
    (one) => isOnSameHost(one) && picomatch.isMatch(one.folder, sources, { dot: true }),
    (one) => one.repository === from.repository,
    // A member of a workspace may be a repository itself, and then wins over the one that contains it.
    (one) =>
      !publishers.some(
        (other) => other.folder === one.folder && other.repository.path.length > one.repository.path.length,
      ),
  ];
  const best = preferences.reduce((left, isBetter) => (left.some(isBetter) ? left.filter(isBetter) : left), publishers);
  return [...new Set(best.map(({ repository }) => repository))];
}

type DependencyGraph = DirectedGraph<Record<string, never>, Edge>;

/** graphology keeps nodes as keys of plain objects, where `__proto__` is not safe and numbers lose their order. */
const keyOf = (name: string): string => `:${name}`;

/** Keeps one edge for each pair. A dependency that is needed at run time wins over one for development. */
function dependencyGraph(nodes: string[], edges: Edge[]): DependencyGraph {
  const graph: DependencyGraph = new DirectedGraph();
  for (const node of nodes) graph.mergeNode(keyOf(node));
  for (const edge of edges.toSorted((a, b) => Number(a.dev) - Number(b.dev))) {
    const [from, to] = [keyOf(edge.from), keyOf(edge.to)];
    if (from !== to && !graph.hasEdge(from, to)) graph.addEdge(from, to, edge);
  }
  return graph;
}

const directEdgesFrom = (graph: DependencyGraph, node: string): Edge[] =>
  graph.mapOutEdges(keyOf(node), (_, edge) => edge);

/**
 * Returns an edge to each repository that `node` depends on, directly or not. The search is breadth-first, through the
 * run-time dependencies before those for development. What a dependency needs only for its own development is not passed on.
 */
function transitiveEdgesFrom(graph: DependencyGraph, node: string): Edge[] {
  const reached = new Map(directEdgesFrom(graph, node).map((edge) => [edge.to, edge]));
  for (const dev of [false, true]) {
    // A loop over a map also visits the entries that are added during it.
    for (const edge of reached.values()) {
      if (edge.dev !== dev) continue;
      const via = edge.transitive ? edge.via : edge.to;
      for (const { to } of directEdgesFrom(graph, edge.to).filter((next) => !next.dev)) {
        if (to !== node && !reached.has(to)) reached.set(to, { from: node, to, via, dev, transitive: true });
      }
    }
  }
  return [...reached.values()];
}

/** The nodes get numbers as ids, since a name can hold any character. */
export function graphAsMermaid({ nodes, edges }: RepositoryGraph): string {
  const arrow = ({ dev, transitive }: Edge): string => `${transitive ? "-.->" : "-->"}${dev ? "|dev|" : ""}`;
  return [
    "flowchart LR",
    ...nodes.map((name, index) => `  p${index}["${mermaidText(name)}"]`),
    ...edges.map((edge) => `  p${nodes.indexOf(edge.from)} ${arrow(edge)} p${nodes.indexOf(edge.to)}`),
  ].join("\n");
}

/** Returns the part of the graph that shows what one repository depends on, and what depends on it. */
export function graphAround(name: string, graph: RepositoryGraph): RepositoryGraph {
  const edges = graph.edges.filter(({ from, to }) => from === name || to === name);
  const linked = new Set([name, ...edges.flatMap(({ from, to }) => [from, to])]);
  return { ...graph, nodes: graph.nodes.filter((node) => linked.has(node)), edges };
}
