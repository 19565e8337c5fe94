import type { FleetStatus } from "../../engine/status/schemas/fleet.ts";
import { formatCap, formatCost, formatDuration } from "../../system/text/format.ts";
import { plural } from "../../system/text/text.ts";

const OTHER_COUNTS = ["running", "stuck", "failed", "killed", "blocked", "pending"] as const;

export const countsText = ({ summary }: Pick<FleetStatus, "summary">): string =>
  [
    `${summary.done}/${summary.total} done`,
    ...OTHER_COUNTS.filter((name) => summary[name] > 0).map((name) => `${summary[name]} ${name}`),
    ...(summary.findings > 0 ? [plural(summary.findings, "finding")] : []),
  ].join(", ");

function spendText({ summary, max_budget_fleet }: FleetStatus): string {
  const cost = formatCost(summary.total_cost, summary.cost_estimated);
  return max_budget_fleet > 0 ? `${cost} of ${formatCap(max_budget_fleet)}` : cost;
}

export const summaryText = (status: FleetStatus): string =>
  [
    countsText(status),
    spendText(status),
    ...(status.elapsed_seconds > 0 ? [formatDuration(status.elapsed_seconds * 1000)] : []),
  ].join(" · ");
