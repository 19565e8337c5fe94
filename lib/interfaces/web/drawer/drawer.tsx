import "./drawer.css";
import type { JSX } from "preact";
import { useRef } from "preact/hooks";
import { createStore, useStore } from "../data/store.ts";
import { Button } from "../ui/button.tsx";
import { StatusBadge } from "../ui/status-badge.tsx";
import { WorkerActions } from "./actions.tsx";
import { Detail } from "./detail.tsx";
import { Facts } from "./facts.tsx";
import { useDrawerFocus } from "./focus.ts";
import { Tabs } from "./tabs.tsx";
import type { WorkerContext } from "./worker-context.ts";

/** Whether the summary is shown. The choice is shared by all workers. */
const isSummaryOpen = createStore(true);

/** The details of one worker. On a wide screen, the fleet's page stays usable beside it. */
export function Drawer({ onClose, ...context }: WorkerContext & { onClose(): void }): JSX.Element {
  const { fleet, worker } = context;
  const workerId = `${fleet.fleet_root}\n${worker.id}`;
  const ref = useRef<HTMLDivElement>(null);
  const showsSummary = useStore(isSummaryOpen);
  useDrawerFocus(ref, workerId, onClose);
  return (
    <div ref={ref} class="drawer" role="dialog" aria-labelledby="drawer-title" tabIndex={-1}>
      <div class="drawer-title">
        <h2 id="drawer-title" class="truncate">
          {worker.id}
        </h2>
        <span role="status">
          <StatusBadge status={worker.status} reason={worker.reason} />
        </span>
        <Button
          variant="quiet"
          aria-expanded={showsSummary}
          aria-label="Details and actions"
          title="Details and actions"
          onClick={() => isSummaryOpen.set(!showsSummary)}
        >
          <span class="drawer-chevron" />
        </Button>
        <Button variant="quiet" icon="close" aria-label="Close" title="Close (Esc)" onClick={onClose} />
      </div>
      <div key={workerId} class="drawer-body">
        <div class="drawer-summary" hidden={!showsSummary}>
          <Detail worker={worker} />
          <Facts {...context} />
          <WorkerActions {...context} />
        </div>
        <Tabs {...context} />
      </div>
    </div>
  );
}
