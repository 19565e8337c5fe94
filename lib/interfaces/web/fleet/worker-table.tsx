import "./worker-table.css";
import type { JSX } from "preact";
import { useLayoutEffect } from "preact/hooks";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import type { WorkerStatus } from "../../../engine/status/schemas/worker.ts";
import { workerElapsedMs } from "../data/clock.ts";
import { setUrl, useUrl } from "../data/url.ts";
import { nextSort, type Sort, type SortColumn, sortIn, sortWorkers } from "../model/listing.ts";
import { Icon } from "../ui/icon.tsx";
import { rowsIn, useViewport } from "../ui/viewport.ts";
import { WorkerRow } from "./worker-row.tsx";

const ROW_HEIGHT = 40;

const LABELS: Record<SortColumn, string> = {
  worker: "Worker",
  state: "State",
  cost: "Cost",
  time: "Time",
  activity: "Liveness",
  pr: "Pull request",
  host: "Host",
  model: "Model",
};

export function WorkerTable({ fleet, shown }: { fleet: FleetStatus; shown: WorkerStatus[] }): JSX.Element {
  const url = useUrl();
  const [ref, viewport] = useViewport<HTMLDivElement>();
  const sort = sortIn(url);
  const [from, to] = rowsIn(viewport, ROW_HEIGHT, shown.length);
  const rows = sortWorkers(shown, sort, workerElapsedMs).slice(from, to);
  const hasPullRequests = fleet.workers.some(({ pull_request }) => pull_request);
  const hasHosts = fleet.workers.some(({ host }) => host);
  const optional: Partial<Record<SortColumn, boolean>> = { pr: hasPullRequests, host: hasHosts };
  const columns = (Object.keys(LABELS) as SortColumn[]).filter((column) => optional[column] ?? true);
  useLayoutEffect(() => void ref.current?.scrollTo({ top: 0 }), [url.get("sort"), url.get("status"), url.get("q")]);
  return (
    <div class="scroller workers" ref={ref}>
      <div style={{ paddingBottom: (shown.length - to) * ROW_HEIGHT }}>
        <table aria-label="Workers" aria-rowcount={shown.length + 1} style={{ "--row": `${ROW_HEIGHT}px` }}>
          <thead>
            <tr aria-rowindex={1}>
              {columns.map((column) => (
                <SortingHeader key={column} column={column} sort={sort} />
              ))}
              <th scope="col" class="column-latest">
                Latest
              </th>
            </tr>
          </thead>
          <tbody style={{ "--above": `${from * ROW_HEIGHT}px` }}>
            {rows.map((worker, index) => (
              <WorkerRow
                key={worker.id}
                worker={worker}
                index={from + index}
                isSelected={worker.id === url.get("worker")}
                hasPullRequests={hasPullRequests}
                hasHosts={hasHosts}
              />
            ))}
          </tbody>
        </table>
      </div>
    </div>
  );
}

function SortingHeader({ column, sort }: { column: SortColumn; sort: Sort | null }): JSX.Element {
  const order = sort?.column !== column ? undefined : sort.isDescending ? "descending" : "ascending";
  return (
    <th scope="col" class={`column-${column}`} aria-sort={order}>
      <button type="button" onClick={() => setUrl({ sort: nextSort(sort, column) })}>
        {LABELS[column]}
        {order && <Icon name={order === "descending" ? "down" : "up"} />}
      </button>
    </th>
  );
}
