import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import { formatCost } from "../../../system/text/format.ts";

/** Formats a total. From a dollar up it is rounded to cents, since "$3.675" could be read as thousands. */
export const formatTotal = (usd: number, isEstimate: boolean): string =>
  usd < 1 ? formatCost(usd, isEstimate) : `${isEstimate ? "~" : ""}$${usd.toFixed(2)}`;

/** Formats a fleet's spend. It is shown as unknown if the total is 0 and some worker's cost could not be measured. */
export function spendOf({ summary, workers }: FleetStatus): string {
  const isUnknown = summary.total_cost === 0 && workers.some(({ cost }) => cost === null);
  return isUnknown ? formatCost(null, false) : formatTotal(summary.total_cost, summary.cost_estimated);
}
