import { countsOf } from "../../../engine/status/folding.ts";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import { oneLine, plural } from "../../../system/text/text.ts";
import { spendOf } from "./money.ts";
import { type Need, needsOf } from "./needs.ts";

export interface FleetNotification {
  fleet: FleetStatus;
  worker: string | null;
  text: string;
}

/** Identifies a problem. A stuck worker that then fails or asks a question counts as a new one. */
const problemIdOf = ({ id, worker }: Need): string =>
  `${id} ${worker?.status === "FAILED"} ${worker?.reason === "question"}`;

/** Returns the notifications for the changes between two snapshots, at most one for each fleet. */
export function notificationsBetween(
  before: readonly FleetStatus[],
  after: readonly FleetStatus[],
): FleetNotification[] {
  return after.flatMap((fleet): FleetNotification[] => {
    const old = before.find(({ fleet_root }) => fleet_root === fleet.fleet_root);
    if (old === fleet) return [];
    const known = new Set(needsOf(old ? [old] : []).map(problemIdOf));
    const [first, ...rest] = needsOf([fleet]).filter((need) => !known.has(problemIdOf(need)));
    if (first) {
      const more = rest.length > 0 ? ` (and ${rest.length} more)` : "";
      return [{ fleet, worker: first.item.worker, text: `${oneLine(first.item.text)}${more}` }];
    }
    if (old?.settled !== false || !fleet.settled || fleet.attention.length > 0) return [];
    const { done, skipped, total, findings } = countsOf(fleet);
    const found = findings > 0 ? `, with ${plural(findings, "finding")}` : "";
    return [
      {
        fleet,
        worker: null,
        text: `${done} of ${total} done${skipped > 0 ? `, ${skipped} skipped` : ""}, for ${spendOf(fleet)}${found}`,
      },
    ];
  });
}
