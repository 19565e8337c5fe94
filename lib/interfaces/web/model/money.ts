import type { FleetStatus } from "../../../engine/status/status.ts";
import { formatCost } from "../../../system/text/format.ts";

/** In whole cents from a dollar on: as a headline, "$3.675" reads as thousands. */
export const formatTotal = (usd: number, isEstimate: boolean): string =>
  usd < 1 ? formatCost(usd, isEstimate) : `${isEstimate ? "~" : ""}$${usd.toFixed(2)}`;

/** Unknown where nothing was counted, and some worker spent what nobody could count. */
export function spendOf({ summary, workers }: FleetStatus): string {
  const isUnknown = summary.total_cost === 0 && workers.some(({ cost }) => cost === null);
  return isUnknown ? formatCost(null, false) : formatTotal(summary.total_cost, summary.cost_estimated);
}
