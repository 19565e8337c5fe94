import type { FleetStatus, Overview } from "../../engine/status/schemas/fleet.ts";
import type { WorkerStatus } from "../../engine/status/schemas/worker.ts";
import type { Events } from "./shapes/status.ts";

// Computes the events that turn one overview into the next.

export type Event = { [Name in keyof Events]: [name: Name, data: Events[Name]] }[keyof Events];

/** These change merely because time passes, except `workers`, which are compared one by one. */
const IGNORED_FIELDS = new Set(["timestamp", "elapsed", "elapsed_seconds", "last_activity", "workers"]);

/** Compares field by field, since turning each worker of a large fleet into JSON would take most of an update's time. */
function differs<Status extends FleetStatus | WorkerStatus>(before: Status, after: Status): boolean {
  for (const field in after) {
    if (before[field] === after[field] || IGNORED_FIELDS.has(field)) continue;
    if (JSON.stringify(before[field]) !== JSON.stringify(after[field])) return true;
  }
  return false;
}

const hasSameWorkers = (a: FleetStatus, b: FleetStatus): boolean =>
  a === b ||
  (a.fleet_root === b.fleet_root &&
    a.workers.length === b.workers.length &&
    a.workers.every(({ id }, index) => id === b.workers[index]?.id));

/** Returns undefined if fleets or workers were added or removed. The client then needs a new snapshot. */
export function changesBetween(before: Overview, after: Overview): Event[] | undefined {
  if (before.fleets.length !== after.fleets.length) return undefined;
  if (JSON.stringify(before.unreadable) !== JSON.stringify(after.unreadable)) return undefined;
  const pairs = after.fleets.map((fleet, index) => [before.fleets[index] ?? fleet, fleet] as const);
  if (!pairs.every((pair) => hasSameWorkers(...pair))) return undefined;
  const all = [...after.fleets, ...after.unreadable];
  return pairs.flatMap(([old, fleet]) => {
    if (old === fleet) return [];
    const isUnique = all.filter(({ fleet_name }) => fleet_name === fleet.fleet_name).length === 1;
    return [...changesInFleet(old, fleet, isUnique ? fleet.fleet_name : fleet.fleet_root)];
  });
}

const livenessOf = ({ status, reason }: WorkerStatus): string =>
  status === "STUCK" || reason === "lost" ? status : "";

function* changesInFleet(before: FleetStatus, after: FleetStatus, fleet: string): Generator<Event> {
  const { workers, ...status } = after;
  const { liveness, fleet_root } = status;
  for (const [index, worker] of workers.entries()) {
    const old = before.workers[index] ?? worker;
    if (!differs(old, worker)) continue;
    const about = { fleet, fleet_root, worker };
    yield ["worker-update", about];
    if (livenessOf(old) !== livenessOf(worker)) yield ["liveness-change", { ...about, liveness }];
    const { pull_request } = worker;
    if (pull_request && JSON.stringify(pull_request) !== JSON.stringify(old.pull_request))
      yield ["pr-update", { ...about, pull_request }];
  }
  if (differs(before, after)) yield ["fleet-update", { fleet, fleet_root, status }];
  if (before.liveness.launcher_alive !== liveness.launcher_alive)
    yield ["liveness-change", { fleet, fleet_root, worker: null, liveness }];
}
