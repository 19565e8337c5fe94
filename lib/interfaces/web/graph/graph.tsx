import "./graph.css";
import type { JSX } from "preact";
import { useLayoutEffect, useMemo, useState } from "preact/hooks";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import type { WorkerStatus } from "../../../engine/status/schemas/worker.ts";
import { formatCost } from "../../../system/text/format.ts";
import { listSome, oneLine } from "../../../system/text/text.ts";
import { isActive } from "../data/clock.ts";
import { useUrl } from "../data/url.ts";
import { WorkerTime } from "../fleet/times.tsx";
import { WorkerLink } from "../fleet/worker-link.tsx";
import { blockersOf } from "../model/blockers.ts";
import { stateNoteOf } from "../model/state-note.ts";
import { STATUS_BADGES } from "../ui/status-badge.tsx";
import { StatusIcon } from "../ui/status-icon.tsx";
import { useViewport, type Viewport } from "../ui/viewport.ts";
import { EdgeLines, edgesOf } from "./edges.tsx";
import { type Layout, layOut, NODE, type Point } from "./layout.ts";

/** A graph that would have to shrink further than this to fit is scrolled instead. */
const SMALLEST_SCALE = 0.78;
/** In a graph of up to this many nodes, all are drawn, so that the Tab key reaches each. */
const ALWAYS_DRAWN = 80;
const BEYOND_EDGE = 300;

function nodesIn({ nodes }: Layout, { left, top, width, height }: Viewport, scale: number): [string, Point][] {
  const isNear = (at: number, start: number, size: number): boolean =>
    at * scale > start - BEYOND_EDGE && at * scale < start + size + BEYOND_EDGE;
  return [...nodes].filter(
    ([, { x, y }]) => nodes.size <= ALWAYS_DRAWN || (isNear(x, left, width) && isNear(y, top, height)),
  );
}

export function Graph({ fleet, shown }: { fleet: FleetStatus; shown: ReadonlySet<string> }): JSX.Element {
  const url = useUrl();
  const [ref, viewport] = useViewport<HTMLDivElement>();
  const [pointedAt, setPointedAt] = useState<string | null>(null);
  const shape = useMemo(() => fleet.workers.map(({ id, depends_on }) => `${id}:${depends_on}`).join(), [fleet.workers]);
  const layout = useMemo(() => layOut(fleet.workers), [shape]);
  const workers = useMemo(() => new Map(fleet.workers.map((worker) => [worker.id, worker])), [fleet.workers]);
  const fit = viewport.width / layout.width;
  const scale = fit >= 1 ? 1 : Math.max(fit, SMALLEST_SCALE);
  const selected = url.get("worker");

  // Scroll to the selected or most important worker at first, and when the filters or the selection change. Updates of
  // the workers do not scroll.
  useLayoutEffect(() => {
    const box = ref.current;
    const matters = [...blockersOf(fleet.workers).map(({ worker }) => worker), ...fleet.workers.filter(isActive)];
    const point = layout.nodes.get(
      selected ?? [...matters, ...fleet.workers].find(({ id }) => shown.has(id))?.id ?? "",
    );
    if (!box || !point || (!selected && box.contains(document.activeElement))) return;
    const [x, y] = [(point.x + NODE.width / 2) * scale, (point.y + NODE.height / 2) * scale];
    const isInSight = (at: number, size: number): boolean => at > NODE.height && at < size - NODE.height;
    if (isInSight(x - box.scrollLeft, box.clientWidth) && isInSight(y - box.scrollTop, box.clientHeight)) return;
    box.scrollTo(x - box.clientWidth / 2, y - box.clientHeight / 2);
  }, [selected, url.get("status"), url.get("q"), viewport.width]);

  const nodes = nodesIn(layout, viewport, scale);
  const edges = edgesOf(layout, workers, new Set(nodes.map(([id]) => id)), pointedAt ?? selected);
  return (
    <>
      <div class="scroller graph" ref={ref}>
        <div class="graph-frame" style={{ width: Math.floor(layout.width * scale), height: layout.height * scale }}>
          <div class="graph-canvas" style={{ width: layout.width, height: layout.height, scale: `${scale}` }}>
            <EdgeLines edges={edges} />
            {nodes.map(([id, point]) => (
              <Node
                key={id}
                worker={workers.get(id) as WorkerStatus}
                point={point}
                isShown={shown.has(id)}
                isSelected={id === selected}
                onPoint={setPointedAt}
              />
            ))}
          </div>
        </div>
      </div>
      {!edges.isComplete && (
        <p class="panel-note">Too many dependencies to draw them all here. Point at a worker to see its own.</p>
      )}
    </>
  );
}

interface NodeProps {
  worker: WorkerStatus;
  point: Point;
  isShown: boolean;
  isSelected: boolean;
  onPoint(id: string | null): void;
}

function Node({ worker, point, isShown, isSelected, onPoint }: NodeProps): JSX.Element {
  const { id, status, cost, depends_on } = worker;
  const { label, tone } = STATUS_BADGES[status];
  const note = stateNoteOf(worker);
  return (
    <WorkerLink
      id={id}
      class={`node${isShown ? "" : " node-filtered"}`}
      data-tone={tone}
      data-status={status}
      aria-current={isSelected ? "true" : undefined}
      title={`${id}: ${oneLine(worker.detail)}`}
      style={{ left: point.x, top: point.y, ...NODE }}
      onPointerEnter={() => onPoint(id)}
      onPointerLeave={() => onPoint(null)}
      onFocus={() => onPoint(id)}
      onBlur={() => onPoint(null)}
    >
      <StatusIcon status={status} />
      <span class="node-name truncate">{id}</span>
      <span class="node-facts truncate">
        {label}
        {note && ` · ${note}`}
        {!note && isActive(worker) && [" · ", <WorkerTime key="time" worker={worker} />]}
        {!note && !isActive(worker) && cost !== 0 && ` · ${formatCost(cost, worker.cost_estimated)}`}
      </span>
      {depends_on.length > 0 && <span class="visually-hidden">, after {listSome(depends_on)}</span>}
    </WorkerLink>
  );
}
