import { posix } from "node:path";
import picomatch from "picomatch";
import { quote } from "../../engine/definition/diagnostics/quoting.ts";
import { mermaidText } from "../../interfaces/render/dag.ts";
import { listSome, oneLine } from "../../system/text/text.ts";
import type { Dependency } from "./manifests/manifest.ts";
import type { Package } from "./packages.ts";
import type { Project } from "./project.ts";

/** `from` depends on `to`. There is one at most for each pair. */
interface Edge {
  from: string;
  to: string;
  /** The package that is asked for; for a transitive edge, the project that `from` reaches it through. */
  via: string;
  dev: boolean;
  transitive: boolean;
}

export interface ProjectGraph {
  nodes: string[];
  edges: Edge[];
  warnings: string[];
}

export interface GraphOptions {
  includesDev?: boolean;
  isTransitive?: boolean;
}

export function linkProjects(projects: Project[], packages: Package[], options: GraphOptions): ProjectGraph {
  const publishers = new Map<string, Package[]>();
  for (const one of packages.filter(({ name }) => name))
    publishers.set(`${one.file} ${one.name}`, [...(publishers.get(`${one.file} ${one.name}`) ?? []), one]);
  const warnings = new Set<string>();

  function providerOf(from: Package, { name, path }: Dependency): Project | undefined {
    if (path) return projectHolding(path, from.project.host, projects);
    const choices = likeliest(from, publishers.get(`${from.file} ${name}`) ?? []);
    if (choices.length < 2) return choices[0];
    const names = listSome(choices.map((project) => project.name));
    warnings.add(
      `${from.project.name} needs ${quote(oneLine(name))}, which each of ${names} publishes, so none is linked`,
    );
    return undefined;
  }

  const direct = packages.flatMap((from) =>
    from.dependencies
      .filter(({ dev }) => options.includesDev || !dev)
      .flatMap((dependency): Edge[] => {
        const [to, { name, dev }] = [providerOf(from, dependency), dependency];
        return to ? [{ from: from.project.name, to: to.name, via: oneLine(name), dev, transitive: false }] : [];
      }),
  );
  const nodes = projects.map(({ name }) => name);
  return { nodes, edges: nodes.flatMap((node) => edgesFrom(node, direct, options)), warnings: [...warnings] };
}

/** The innermost. */
const projectHolding = (path: string, host: string | null, projects: Project[]): Project | undefined =>
  projects
    .filter((project) => project.host === host && `${path}/`.startsWith(`${project.path}/`))
    .sort((a, b) => b.path.length - a.path.length)[0];

function likeliest(from: Package, publishers: Package[]): Project[] {
  const isNear = ({ project }: Package): boolean => project.host === from.project.host;
  const sources = (from.sources ?? []).map((glob) => posix.resolve(from.folder, glob));
  const preferences: ((one: Package) => boolean)[] = [
    isNear,
    (one) => isNear(one) && picomatch.isMatch(one.folder, sources, { dot: true }),
    (one) => one.project === from.project,
    // A member of a workspace may be a project itself.
    (one) =>
      !publishers.some((other) => other.folder === one.folder && other.project.path.length > one.project.path.length),
  ];
  const best = preferences.reduce((left, isBetter) => (left.some(isBetter) ? left.filter(isBetter) : left), publishers);
  return [...new Set(best.map(({ project }) => project))];
}

/** What a dependency needs only for its own development is not passed on. */
function edgesFrom(node: string, direct: Edge[], { isTransitive }: GraphOptions): Edge[] {
  const reached = new Map<string, Edge>();
  const add = (edge: Edge): void => {
    if (edge.to !== node && !reached.has(edge.to)) reached.set(edge.to, edge);
  };
  const own = direct.filter(({ from }) => from === node).sort((a, b) => Number(a.dev) - Number(b.dev));
  own.forEach(add);
  for (const dev of isTransitive ? [false, true] : []) {
    // A map's loop also visits what is added meanwhile.
    for (const edge of reached.values()) {
      if (edge.dev !== dev) continue;
      const via = edge.transitive ? edge.via : edge.to;
      for (const next of direct)
        if (next.from === edge.to && !next.dev) add({ from: node, to: next.to, via, dev, transitive: true });
    }
  }
  return [...reached.values()];
}

/** Nodes are numbered, since a name may be anything. */
export function graphAsMermaid({ nodes, edges }: ProjectGraph): string {
  const arrow = ({ dev, transitive }: Edge): string => `${transitive ? "-.->" : "-->"}${dev ? "|dev|" : ""}`;
  return [
    "flowchart LR",
    ...nodes.map((name, index) => `  p${index}["${mermaidText(name)}"]`),
    ...edges.map((edge) => `  p${nodes.indexOf(edge.from)} ${arrow(edge)} p${nodes.indexOf(edge.to)}`),
  ].join("\n");
}

/** What one project depends on, and what depends on it. */
export function graphAround(name: string, graph: ProjectGraph): ProjectGraph {
  const edges = graph.edges.filter(({ from, to }) => from === name || to === name);
  const linked = new Set([name, ...edges.flatMap(({ from, to }) => [from, to])]);
  return { ...graph, nodes: graph.nodes.filter((node) => linked.has(node)), edges };
}
