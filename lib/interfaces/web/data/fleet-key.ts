import type { FleetStatus } from "../../../engine/status/status.ts";

/** Returns the value of `?fleet=` for a fleet: its name, or its folder if another fleet has the same name. */
export const keyOf = (fleet: FleetStatus, fleets: readonly FleetStatus[]): string =>
  fleets.some((other) => other.fleet_name === fleet.fleet_name && other.fleet_root !== fleet.fleet_root)
    ? fleet.fleet_root
    : fleet.fleet_name;

export const findFleet = (key: string, fleets: readonly FleetStatus[]): FleetStatus | undefined =>
  fleets.find((fleet) => fleet.fleet_root === key || keyOf(fleet, fleets) === key);
