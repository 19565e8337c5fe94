import type { JSX } from "preact";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import type { BacklogView } from "../../../features/backlog/http/shapes.ts";
import { formatCost, formatDuration, localTime } from "../../../system/text/format.ts";
import { findFleet } from "../data/fleet-param.ts";
import { hrefOf } from "../data/url.ts";
import { Link } from "../ui/link.tsx";
import { Panel } from "../ui/panel.tsx";
import { Empty } from "../ui/states.tsx";
import { STATUS_BADGES } from "../ui/status-badge.tsx";
import { Entry } from "./entry.tsx";

export const Runs = ({ runs, fleets }: { runs: BacklogView["runs"]; fleets: readonly FleetStatus[] }): JSX.Element => (
  <Panel title="Runs" count={runs.length}>
    {runs.length === 0 && (
      <Empty title="No run yet">
        Start one with <code>fleet backlog run</code>.
      </Empty>
    )}
    {runs.map(({ id, root, started_at, ended_at, cost, cost_estimated, items }) => (
      <article key={id} class="backlog-run">
        <div class="backlog-run-head">
          <h3 title={root}>{localTime(Date.parse(started_at))}</h3>
          {ended_at && (
            <span class="muted">
              {formatDuration(Date.parse(ended_at) - Date.parse(started_at))} ·{" "}
              {cost === null ? "Cost unknown" : formatCost(cost, cost_estimated)}
            </span>
          )}
          {findFleet(root, fleets) && <Link href={hrefOf({ fleet: root })}>Open its fleet</Link>}
        </div>
        <ul class="plain-list">
          {items.map((item) => (
            <Entry
              key={item.id}
              item={item}
              title={item.title}
              badge={STATUS_BADGES[item.status]}
              facts={[item.branch, item.detail]}
            />
          ))}
        </ul>
      </article>
    ))}
  </Panel>
);
