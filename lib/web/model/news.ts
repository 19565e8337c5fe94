import type { FleetStatus } from "../../status/status.ts";
import { formatCost } from "../../system/format.ts";
import { oneLine } from "../../system/text.ts";
import { needsOf } from "./needs.ts";

export interface News {
  fleet: FleetStatus;
  worker: string | null;
  text: string;
}

/** What is worth a notification: at most one for each fleet. */
export function newsBetween(before: readonly FleetStatus[], after: readonly FleetStatus[]): News[] {
  return after.flatMap((fleet): News[] => {
    const old = before.find(({ fleet_root }) => fleet_root === fleet.fleet_root);
    if (old === fleet) return [];
    const known = new Set(needsOf(old ? [old] : []).map(({ key }) => key));
    const [first, ...rest] = needsOf([fleet]).filter(({ key }) => !known.has(key));
    if (first) {
      const more = rest.length > 0 ? ` (and ${rest.length} more)` : "";
      return [{ fleet, worker: first.item.worker, text: `${oneLine(first.item.text)}${more}` }];
    }
    if (old?.settled !== false || !fleet.settled || fleet.attention.length > 0) return [];
    const { done, total, total_cost, cost_estimated } = fleet.summary;
    return [{ fleet, worker: null, text: `${done} of ${total} done, for ${formatCost(total_cost, cost_estimated)}` }];
  });
}
