import type { JSX } from "preact";
import { hasSucceeded } from "../../../engine/status/constants.ts";
import { hasEnded } from "../../../engine/status/ended.ts";
import type { WorkerStatus } from "../../../engine/status/schemas/worker.ts";
import { edgePath, type Layout } from "./layout.ts";

/** More edges than this are unreadable, and slow to paint. */
const MAX_EDGES = 800;

type Kind = "met" | "open" | "broken" | "chosen";

export interface Edges {
  /** One SVG path for all edges of each kind. */
  paths: Record<Kind, string>;
  isComplete: boolean;
}

/** Returns the edges that touch a drawn node. Those of the chosen worker are included even above the limit. */
export function edgesOf(
  layout: Layout,
  workers: ReadonlyMap<string, WorkerStatus>,
  drawn: ReadonlySet<string>,
  chosen: string | null,
): Edges {
  const paths = { met: "", open: "", broken: "", chosen: "" };
  const found: Record<Kind, [string, string][]> = { met: [], open: [], broken: [], chosen: [] };
  for (const { id, depends_on } of workers.values()) {
    const isDrawn = drawn.has(id);
    for (const from of depends_on) {
      if (!isDrawn && !drawn.has(from)) continue;
      found[id === chosen || from === chosen ? "chosen" : kindOf(workers.get(from))].push([from, id]);
    }
  }
  let room = MAX_EDGES;
  for (const kind of ["chosen", "broken", "open", "met"] as const) {
    // The edges of a kind are drawn either all or not at all, since showing only some would mislead.
    room -= found[kind].length;
    if (room >= 0 || kind === "chosen") paths[kind] = found[kind].map((edge) => edgePath(layout, ...edge)).join("");
  }
  return { paths, isComplete: room >= 0 };
}

function kindOf(from: WorkerStatus | undefined): Kind {
  if (from && hasSucceeded(from)) return "met";
  return from && hasEnded(from) ? "broken" : "open";
}

export const EdgeLines = ({ edges }: { edges: Edges }): JSX.Element => (
  <svg class="graph-edges" aria-hidden="true">
    {Object.entries(edges.paths).map(([kind, path]) => (
      <path key={kind} class={`edge-${kind}`} d={path} />
    ))}
  </svg>
);
