import type { JSX } from "preact";
import { countsOf } from "../../../engine/status/folding.ts";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import { formatCap } from "../../../system/text/format.ts";
import { oneLine } from "../../../system/text/text.ts";
import { blockersOf, describeWaiting } from "../model/blockers.ts";
import { spendOf } from "../model/money.ts";
import { ProgressBar, SpendBar } from "../ui/bars.tsx";
import { Stat } from "../ui/panel.tsx";
import { STATUS_BADGES } from "../ui/status-badge.tsx";
import { StatusIcon } from "../ui/status-icon.tsx";
import { FleetTime } from "./times.tsx";
import { WorkerLink } from "./worker-link.tsx";

export function FleetStats({ fleet }: { fleet: FleetStatus }): JSX.Element {
  const { max_budget_fleet: cap, liveness } = fleet;
  const summary = countsOf(fleet);
  return (
    <dl class="stats">
      <Stat
        label="Done"
        value={summary.done}
        unit={`of ${summary.total}${summary.skipped > 0 ? `, ${summary.skipped} skipped` : ""}`}
      >
        <ProgressBar fleet={fleet} />
      </Stat>
      <Stat label="Spent" value={spendOf(fleet)} unit={cap > 0 && `of ${formatCap(cap)}`}>
        {cap > 0 ? <SpendBar spent={summary.total_cost} cap={cap} /> : "The fleet has no cap"}
      </Stat>
      <Stat label="Time" value={<FleetTime fleet={fleet} />}>
        {liveness.launcher_alive ? "Supervisor running" : fleet.settled ? "Nothing more starts" : "No supervisor runs"}
      </Stat>
      <BlockerStat fleet={fleet} />
    </dl>
  );
}

function BlockerStat({ fleet }: { fleet: FleetStatus }): JSX.Element {
  const label = "Holding up the rest";
  const [first, ...others] = blockersOf(fleet.workers);
  if (!first) {
    // No worker blocks another, but one may be waiting for a budget or a usage limit.
    const wait = fleet.workers.find(({ status }) => status === "BLOCKED" || status === "PENDING");
    return (
      <Stat label={label} value={<span class="muted">{wait ? "No worker" : "Nothing"}</span>}>
        {wait ? oneLine(`${wait.id}: ${wait.detail}`, 120) : "No worker waits"}
      </Stat>
    );
  }
  const { worker, waiting } = first;
  return (
    <Stat
      label={label}
      value={<WorkerLink id={worker.id} title={worker.id} />}
      unit={others.length > 0 && <span class="wide-only">and {others.length} more</span>}
    >
      <span>
        <StatusIcon status={worker.status} /> {STATUS_BADGES[worker.status].label} · {describeWaiting(waiting)}
      </span>
    </Stat>
  );
}
