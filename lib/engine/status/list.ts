import { existsSync, realpathSync } from "node:fs";
import { messageOf } from "../../system/errors.ts";
import { Fleet } from "../fleet.ts";
import { type RegistryEntry, readRegistry } from "../state-dir/registry.ts";
import { fleetStatus } from "./fleet-status.ts";
import { allSucceeded } from "./folding.ts";
import type { FleetCondition, FleetStatus } from "./schemas/fleet.ts";

export type ListedFleet = RegistryEntry & FleetCondition;

export async function listFleets(): Promise<ListedFleet[]> {
  const fleets: ListedFleet[] = [];
  for (const entry of readRegistry()) fleets.push({ ...entry, ...(await describe(entry.root)) });
  return fleets;
}

async function describe(root: string): Promise<FleetCondition> {
  if (!existsSync(root)) return { state: "missing", summary: null, error: "its folder is gone" };
  try {
    const status = await fleetStatus(new Fleet(realpathSync.native(root)));
    return { state: stateOf(status), summary: status.summary, error: null };
  } catch (error) {
    return { state: "unreadable", summary: null, error: messageOf(error) };
  }
}

function stateOf({ summary, liveness, paused }: FleetStatus): FleetCondition["state"] {
  if (allSucceeded(summary)) return "done";
  if (paused) return "paused";
  return liveness.launcher_alive || summary.running + summary.stuck > 0 ? "running" : "needs attention";
}
