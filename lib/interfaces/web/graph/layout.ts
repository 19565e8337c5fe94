import { graphlib, layout } from "@dagrejs/dagre";
import { depthsOf, type GraphNode } from "../model/depths.ts";

// The graph runs from left to right. A node's point is its top left corner.

export interface Point {
  x: number;
  y: number;
}

export interface Layout {
  width: number;
  height: number;
  /** The nodes in reading order: column by column, from the top. */
  nodes: Map<string, Point>;
  /** Where each edge crosses the columns between its ends, by `edgeId`. Each point is on a column's left side. */
  crossings: Map<string, Point[]>;
}

export const NODE = { width: 176, height: 52 };
const GAP = { x: 44, y: 14 };
const MARGIN = 24;

/**
 * dagre adds a node for each column that an edge crosses, and its time grows fast: about 30 ms for 30 workers, 200 ms
 * for 60, and 20 s for 1,000 with three edges each.
 */
const MAX_FOR_DAGRE = 140;
const MAX_IN_A_COLUMN = 40;
/** The number of columns for a fleet that has no dependencies. */
const GRID_COLUMNS = 5;

const edgeId = (from: string, to: string): string => `${from}\n${to}`;

export function layOut(workers: readonly GraphNode[]): Layout {
  const depths = depthsOf(workers);
  let spans = 0;
  for (const { id, depends_on } of workers) {
    for (const from of depends_on) spans += (depths.get(id) ?? 0) - (depths.get(from) ?? 0);
  }
  const isSmall = spans > 0 && workers.length + spans <= MAX_FOR_DAGRE;
  const perColumn = Math.min(MAX_IN_A_COLUMN, spans > 0 ? workers.length : Math.ceil(workers.length / GRID_COLUMNS));
  const { nodes, crossings } = isSmall ? layOutWithDagre(workers) : layOutInLayers(workers, depths, perColumn);
  const points = [...nodes.values(), ...[...crossings.values()].flat().map(({ x, y }) => ({ x, y: y - NODE.height }))];
  return {
    width: points.reduce((most, { x }) => Math.max(most, x), 0) + NODE.width + MARGIN,
    height: points.reduce((most, { y }) => Math.max(most, y), 0) + NODE.height + MARGIN,
    nodes: new Map([...nodes].sort(([, a], [, b]) => a.x - b.x || a.y - b.y)),
    crossings,
  };
}

type Positions = Pick<Layout, "nodes" | "crossings">;

function layOutWithDagre(workers: readonly GraphNode[]): Positions {
  const graph = new graphlib.Graph();
  graph.setGraph({ rankdir: "LR", ranksep: GAP.x, nodesep: GAP.y, edgesep: GAP.y, marginx: MARGIN, marginy: MARGIN });
  // dagre keeps its nodes in plain objects, where an id such as "constructor" would not be safe.
  const nameOf = (id: string): string => `worker ${id}`;
  const edges = workers.flatMap(({ id, depends_on }) => depends_on.map((from) => [from, id] as const));
  for (const { id } of workers) graph.setNode(nameOf(id), { ...NODE });
  for (const [from, to] of edges) graph.setEdge(nameOf(from), nameOf(to), {});
  layout(graph);
  const routeOf = (from: string, to: string): Point[] => graph.edge(nameOf(from), nameOf(to)).points;
  // dagre's margin covers only the nodes, so move everything down if an edge passes above them.
  const drop = MARGIN - Math.min(MARGIN, ...edges.flatMap(([from, to]) => routeOf(from, to).map(({ y }) => y)));
  const corner = ({ x, y }: Point): Point => ({ x: x - NODE.width / 2, y: y + drop - NODE.height / 2 });
  // dagre's route has the two ends, and between them points that alternate between a gap and a column.
  const inColumns = (points: Point[]): Point[] =>
    points.slice(1, -1).flatMap(({ x, y }, index) => (index % 2 === 1 ? { x: x - NODE.width / 2, y: y + drop } : []));
  return {
    nodes: new Map(workers.map(({ id }) => [id, corner(graph.node(nameOf(id)))])),
    crossings: new Map(edges.map(([from, to]) => [edgeId(from, to), inColumns(routeOf(from, to))])),
  };
}

/**
 * A fast layout for large graphs. Each layer is sorted by the mean height of its workers' dependencies, and a tall
 * layer is split into several columns.
 */
function layOutInLayers(workers: readonly GraphNode[], depths: Map<string, number>, perColumn: number): Positions {
  const layers: GraphNode[][] = [];
  for (const worker of workers) {
    const depth = depths.get(worker.id) ?? 0;
    layers[depth] ??= [];
    layers[depth].push(worker);
  }
  const nodes = new Map<string, Point>();
  const meanDependencyY = ({ depends_on }: GraphNode): number =>
    depends_on.reduce((sum, id) => sum + (nodes.get(id)?.y ?? 0), 0) / (depends_on.length || 1);
  let column = 0;
  for (const layer of layers) {
    const ordered = layer
      .map((worker) => ({ id: worker.id, meanY: meanDependencyY(worker) }))
      .sort((a, b) => a.meanY - b.meanY);
    for (const [index, { id }] of ordered.entries()) {
      const x = MARGIN + (column + Math.floor(index / perColumn)) * (NODE.width + GAP.x);
      nodes.set(id, { x, y: MARGIN + (index % perColumn) * (NODE.height + GAP.y) });
    }
    column += Math.ceil(layer.length / perColumn);
  }
  return { nodes, crossings: new Map() };
}

/** Returns the `d` attribute of the SVG path for an edge. */
export function edgePath({ nodes, crossings }: Layout, from: string, to: string): string {
  const [start, end] = [nodes.get(from), nodes.get(to)];
  if (!start || !end) return "";
  let at = { x: start.x + NODE.width, y: start.y + NODE.height / 2 };
  let path = `M${at.x} ${at.y}`;
  const curveTo = ({ x, y }: Point): string => `C${(at.x + x) / 2} ${at.y} ${(at.x + x) / 2} ${y} ${x} ${y}`;
  for (const crossing of crossings.get(edgeId(from, to)) ?? []) {
    path += `${curveTo(crossing)}h${NODE.width}`;
    at = { x: crossing.x + NODE.width, y: crossing.y };
  }
  return path + curveTo({ x: end.x, y: end.y + NODE.height / 2 });
}
