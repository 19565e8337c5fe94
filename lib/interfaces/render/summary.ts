import { countStale, countsOf } from "../../engine/status/folding.ts";
import type { FleetStatus } from "../../engine/status/schemas/fleet.ts";
import type { WorkerStatus } from "../../engine/status/schemas/worker.ts";
import { formatCap, formatCost, formatDuration } from "../../system/text/format.ts";
import { plural } from "../../system/text/text.ts";

const OTHER_COUNTS = ["skipped", "running", "stuck", "failed", "killed", "blocked", "pending"] as const;

export function countsText({
  summary,
  workers = [],
}: Pick<FleetStatus, "summary"> & { workers?: WorkerStatus[] }): string {
  const counts = countsOf({ summary, workers });
  const stale = countStale(workers);
  return [
    `${counts.done}/${counts.total} done`,
    ...OTHER_COUNTS.filter((name) => counts[name] > 0).map((name) => `${counts[name]} ${name}`),
    ...(stale > 0 ? [`${stale} stale`] : []),
    ...(counts.findings > 0 ? [plural(counts.findings, "finding")] : []),
  ].join(", ");
}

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
