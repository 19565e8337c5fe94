import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";

/** Returns the value of `?fleet=` for a fleet: its name, or its folder if another fleet has the same name. */
export const fleetParamOf = (fleet: FleetStatus, fleets: readonly FleetStatus[]): string =>
  fleets.some((other) => other.fleet_name === fleet.fleet_name && other.fleet_root !== fleet.fleet_root)
    ? fleet.fleet_root
    : fleet.fleet_name;

export const findFleet = (param: string, fleets: readonly FleetStatus[]): FleetStatus | undefined =>
  fleets.find((fleet) => fleet.fleet_root === param || fleetParamOf(fleet, fleets) === param);
