import "./fleet-page.css";
import type { JSX } from "preact";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import { oneLine } from "../../../system/text/text.ts";
import { hrefOf, hrefWith, navigate, useUrl } from "../data/url.ts";
import { Drawer } from "../drawer/drawer.tsx";
import { Graph } from "../graph/graph.tsx";
import { filterWorkers } from "../model/listing.ts";
import { needsOf } from "../model/needs.ts";
import { TimelineView } from "../timeline/timeline.tsx";
import { Button } from "../ui/button.tsx";
import { Link } from "../ui/link.tsx";
import { Panel } from "../ui/panel.tsx";
import { SkipLink } from "../ui/skip-link.tsx";
import { Empty, Failure } from "../ui/states.tsx";
import { EventFeed } from "./event-feed.tsx";
import { clearFilters, Filters } from "./filters.tsx";
import { FleetActions } from "./fleet-actions.tsx";
import { FleetBadge } from "./fleet-badge.tsx";
import { FleetStats } from "./fleet-stats.tsx";
import { NeedsList } from "./needs-list.tsx";
import { WorkerTable } from "./worker-table.tsx";

const GRAPH = { name: null, label: "Graph", View: Graph };
const VIEWS = [
  GRAPH,
  { name: "timeline", label: "Timeline", View: TimelineView },
  { name: "events", label: "Events", View: EventFeed },
];

/** The URL parameters to keep when the drawer closes. All others belong to the drawer. */
const PARAMETERS = ["fleet", "view", "events", "status", "q", "sort"];

export function FleetPage({ fleet, readOnly }: { fleet: FleetStatus; readOnly: boolean }): JSX.Element {
  const url = useUrl();
  const view = VIEWS.find(({ name }) => name === url.get("view")) ?? GRAPH;
  const shown = filterWorkers(fleet.workers, url);
  const total = fleet.workers.length;
  const wanted = url.get("worker");
  const worker = fleet.workers.find(({ id }) => id === wanted);
  const close = (): void => navigate(hrefOf(Object.fromEntries(PARAMETERS.map((name) => [name, url.get(name)]))));
  return (
    <>
      <div class="page">
        <div class="page-head">
          <div class="page-title">
            <h1 class="truncate">{fleet.fleet_name}</h1>
            <FleetBadge fleet={fleet} />
            <code class="fleet-folder muted truncate wide-only">{fleet.fleet_root}</code>
          </div>
          {!readOnly && <FleetActions fleet={fleet} />}
        </div>
        {wanted && !worker && <Failure error={`This fleet has no worker "${oneLine(wanted, 80)}". Pick one below.`} />}
        <FleetStats fleet={fleet} />
        <NeedsList needs={needsOf([fleet])} readOnly={readOnly} />
        <Filters fleet={fleet} />
        <section class="panel" aria-label={view.label}>
          <nav class="panel-head view-links" aria-label="Views of the fleet">
            {VIEWS.map(({ name, label }) => (
              <Link key={label} href={hrefWith({ view: name })} aria-current={name === view.name ? "true" : undefined}>
                {label}
              </Link>
            ))}
            <SkipLink to="workers">Skip to the workers</SkipLink>
          </nav>
          <view.View fleet={fleet} shown={new Set(shown.map(({ id }) => id))} />
        </section>
        <Panel id="workers" title="Workers" count={shown.length < total ? `${shown.length} of ${total}` : total}>
          {shown.length > 0 ? (
            <WorkerTable fleet={fleet} shown={shown} />
          ) : (
            <Empty title="No worker fits the filters">
              <Button onClick={clearFilters}>Clear the filters</Button>
            </Empty>
          )}
        </Panel>
      </div>
      {worker && <Drawer fleet={fleet} worker={worker} readOnly={readOnly} onClose={close} />}
    </>
  );
}
