import type { JSX } from "preact";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import { formatCap } from "../../../system/text/format.ts";
import { hrefOf } from "../data/url.ts";
import { FleetBadge } from "../fleet/fleet-badge.tsx";
import { FleetTime } from "../fleet/times.tsx";
import { blockersOf, describeWaiting } from "../model/blockers.ts";
import { BY_URGENCY } from "../model/listing.ts";
import { spendOf } from "../model/money.ts";
import { countOf, ProgressBar } from "../ui/bars.tsx";
import { Link } from "../ui/link.tsx";
import { StatusIcon } from "../ui/status-icon.tsx";

export function FleetCard({ fleet, fleetParam }: { fleet: FleetStatus; fleetParam: string }): JSX.Element {
  const [blocker] = blockersOf(fleet.workers);
  const cap = fleet.max_budget_fleet;
  return (
    <li class="panel card">
      <div class="card-head">
        <h3 class="truncate">
          <Link href={hrefOf({ fleet: fleetParam })}>{fleet.fleet_name}</Link>
        </h3>
        <FleetBadge fleet={fleet} />
      </div>
      {fleetParam !== fleet.fleet_name && <code class="muted card-folder">{fleet.fleet_root}</code>}
      <ProgressBar fleet={fleet} />
      <ul class="plain-list card-counts">
        {BY_URGENCY.filter((status) => countOf(fleet, status) > 0).map((status) => (
          <li key={status}>
            <StatusIcon status={status} /> {countOf(fleet, status)} {status.toLowerCase()}
          </li>
        ))}
      </ul>
      {blocker && (
        <p class="card-blocker muted truncate">
          Held up by <b>{blocker.worker.id}</b> · {describeWaiting(blocker.waiting)}
        </p>
      )}
      <p class="card-foot muted">
        <span>
          <b>{spendOf(fleet)}</b> {cap > 0 ? `of ${formatCap(cap)}` : "with no cap"}
        </span>
        <FleetTime fleet={fleet} />
      </p>
    </li>
  );
}
