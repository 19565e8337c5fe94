import type { JSX } from "preact";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import { formatCap } from "../../../system/text/format.ts";
import type { Timeline } from "../../http/shapes/history.ts";
import { spendOf } from "../model/money.ts";
import { percent, type TimeScale } from "./time-scale.ts";

interface Props {
  fleet: FleetStatus;
  spend: Timeline["spend"];
  scale: TimeScale;
}

/** A step chart of the fleet's total spend, on the same time axis as the attempts. */
export function SpendChart({ fleet, spend, scale }: Props): JSX.Element {
  const most = Math.max(...spend.map(({ cost }) => cost));
  const cap = fleet.max_budget_fleet;
  // A cap far above the spend would flatten the line.
  const showsCap = cap > 0 && cap <= most * 5;
  const top = Math.max(most, showsCap ? cap : 0);
  const line = `M0 1${spend.map(({ at, cost }) => `H${scale.position(Date.parse(at))}V${1 - cost / top}`).join("")}H1`;
  return (
    <div class="lane spend-lane">
      <p class="spend-label">
        <span class="muted">Spend</span>
        <b>{spendOf(fleet)}</b>
      </p>
      <div class="lane-track">
        <svg
          viewBox="0 0 1 1"
          preserveAspectRatio="none"
          role="img"
          aria-label={`Spend over time, to ${spendOf(fleet)}`}
        >
          <path class="spend-area" d={`${line}V1z`} />
          <path class="spend-line" d={line} />
        </svg>
        {showsCap && (
          <span class="spend-cap" style={{ top: percent(1 - cap / top) }}>
            Cap {formatCap(cap)}
          </span>
        )}
      </div>
    </div>
  );
}
