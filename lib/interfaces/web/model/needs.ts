import { isAboutFindings } from "../../../engine/status/finding-text.ts";
import type { Attention, FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import type { WorkerStatus } from "../../../engine/status/schemas/worker.ts";
import { blockersOf } from "./blockers.ts";

/** A row of the "Needs you" list: an item of a fleet's `attention`, with its worker and how many wait for that. */
export interface Need {
  /** It stays the same for the same problem, even if a duration in the text changes. */
  id: string;
  fleet: FleetStatus;
  item: Attention;
  worker: WorkerStatus | undefined;
  waiting: number;
}

function needsOfFleet(fleet: FleetStatus): Need[] {
  if (fleet.attention.length === 0) return [];
  const workers = new Map(fleet.workers.map((worker) => [worker.id, worker]));
  const waiting = new Map(blockersOf(fleet.workers).map((blocker) => [blocker.worker.id, blocker.waiting]));
  return fleet.attention.map((item) => {
    const worker = workers.get(item.worker ?? "");
    const id = `${fleet.fleet_root}\n${item.worker ?? item.text}`;
    // Findings hold up no other worker.
    if (isAboutFindings(item)) return { id: `${id}\nfindings`, fleet, item, worker, waiting: 0 };
    // A group can have one item for its failed members, and one for its stale ones.
    if (worker?.is_group) return { id: `${id}\n${item.command}`, fleet, item, worker, waiting: 0 };
    return { id, fleet, item, worker, waiting: waiting.get(item.worker ?? "") ?? 0 };
  });
}

const hasFailed = ({ worker }: Need): number => Number(worker?.status === "FAILED");

/** Returns the rows for these fleets: first those that block the most workers, and then the failures. */
export const needsOf = (fleets: readonly FleetStatus[]): Need[] =>
  fleets.flatMap(needsOfFleet).sort((a, b) => b.waiting - a.waiting || hasFailed(b) - hasFailed(a));

export const countNeeds = (fleets: readonly FleetStatus[]): number =>
  fleets.reduce((sum, { attention }) => sum + attention.length, 0);
