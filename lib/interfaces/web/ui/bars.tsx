import { countsOf } from "../../../engine/status/folding.ts";
import "./bars.css";
import type { JSX } from "preact";
import type { Status } from "../../../engine/status/constants.ts";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import { STATUS_BADGES } from "./status-badge.tsx";

// Both bars are hidden from screen readers, since the same figures appear beside them as text.

export const countOf = (fleet: FleetStatus, status: Status): number =>
  countsOf(fleet)[status.toLowerCase() as Lowercase<Status>];

const BY_PROGRESS: Status[] = ["DONE", "SKIPPED", "RUNNING", "STUCK", "FAILED", "KILLED", "BLOCKED", "PENDING"];

export const ProgressBar = ({ fleet }: { fleet: FleetStatus }): JSX.Element => (
  <div class="bar bar-split" aria-hidden="true">
    {BY_PROGRESS.filter((status) => countOf(fleet, status) > 0).map((status) => (
      <span
        key={status}
        data-tone={STATUS_BADGES[status].tone}
        data-status={status}
        style={{ flexGrow: countOf(fleet, status) }}
      />
    ))}
  </div>
);

export function SpendBar({ spent, cap }: { spent: number; cap: number }): JSX.Element {
  const share = spent / cap;
  const tone = share >= 1 ? "bad" : share >= 0.8 ? "warn" : "accent";
  return (
    <div class="bar" aria-hidden="true">
      <span data-tone={tone} style={{ width: `${Math.min(1, share) * 100}%` }} />
    </div>
  );
}
