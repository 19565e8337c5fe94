import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import type { Events, Snapshot } from "../../http/shapes/status.ts";

/** The events that the page listens to. `liveness-change` and `pr-update` only repeat what these say. */
export const EVENT_NAMES = ["snapshot", "worker-update", "fleet-update", "spend-update", "heartbeat"] as const;

export type LiveEvent = { [Name in keyof Events]: { name: Name; data: Events[Name] } }[(typeof EVENT_NAMES)[number]];

/** Returns the snapshot after an event. Unchanged objects keep their identity, so that they are not rendered again. */
export function applyEvent(snapshot: Snapshot | null, event: LiveEvent): Snapshot | null {
  if (event.name === "snapshot") return event.data;
  if (snapshot === null) return null;
  const changeFleet = (root: string, change: (fleet: FleetStatus) => FleetStatus): Snapshot => ({
    ...snapshot,
    fleets: snapshot.fleets.map((fleet) => (fleet.fleet_root === root ? change(fleet) : fleet)),
  });
  switch (event.name) {
    case "worker-update": {
      const { fleet_root, worker } = event.data;
      return changeFleet(fleet_root, (fleet) => ({
        ...fleet,
        workers: fleet.workers.map((old) => (old.id === worker.id ? worker : old)),
      }));
    }
    case "fleet-update":
      return changeFleet(event.data.fleet_root, ({ workers }) => ({ ...event.data.status, workers }));
    case "spend-update":
      return { ...snapshot, today: event.data.today };
    case "heartbeat":
      return snapshot;
  }
}
