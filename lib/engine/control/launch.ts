import { conflict } from "../../system/errors.ts";
import type { Definition, Worker } from "../definition/definition.ts";
import type { Fleet } from "../fleet.ts";
import type { JournalEvent } from "../journal/events.ts";
import { isSupervised } from "../journal/liveness.ts";
import { type FleetState, outcomeOf, runningAttempts } from "../journal/state.ts";
import { fleetArgumentFor } from "../state-dir/names.ts";
import type { Pin } from "../state-dir/pin.ts";
import { planNow } from "../status/snapshot.ts";
import type { Caller } from "./caller.ts";
import { requireStartable } from "./caller-environment.ts";
import type { Change } from "./change.ts";
import { queue, queuedBy } from "./change.ts";
import { stopFleet } from "./kill.ts";
import { launchNotes } from "./preflight.ts";
import type { Launched } from "./results.ts";
import { trackedJournalWarnings } from "./tracked-journal.ts";
import { transact } from "./transact.ts";
import { validateForStart } from "./validate.ts";

export interface LaunchOptions {
  /** Stops what runs, and runs every worker again, also those that are DONE. */
  forceRelaunch?: boolean;
}

export const workersToRun = ({ workers }: Definition, state: FleetState, options: LaunchOptions): Worker[] =>
  workers.filter(({ id }) => options.forceRelaunch || outcomeOf(state.workers.get(id))?.status !== "DONE");

/** Pins fleet.json, queues every worker that is not DONE, and returns once the first ones have started. */
export async function launch(fleet: Fleet, caller: Caller, options: LaunchOptions = {}): Promise<Launched> {
  const { root } = fleet;
  const pin = await validateForStart(fleet, caller, "launch");
  const { definition } = pin;
  const seen = await fleet.state(definition);
  const workers = workersToRun(definition, seen, options);
  requireStartable(fleet, workers);

  if (options.forceRelaunch && seen.id !== null) await stopFleet(fleet, caller, definition);
  const change = await transact(fleet, caller, definition, (state, pinned): Change => {
    if (isFleetRunning(root, state, pinned ?? pin)) throw alreadyRunning(root, definition.name);
    const resumed: JournalEvent[] = state.isPaused ? [{ type: "resumed" }] : [];
    return { pin, events: [...resumed, ...queue(workersToRun(definition, state, options).map(({ id }) => id))] };
  });
  for (const note of [...trackedJournalWarnings(fleet), ...launchNotes(root, definition, workers)]) caller.log(note);

  const queued = new Set(queuedBy(change));
  const handle = fleetArgumentFor(root, definition.name);
  return {
    fleet_name: definition.name,
    fleet_root: root,
    queued: [...queued],
    kept: definition.workers.map(({ id }) => id).filter((id) => !queued.has(id)),
    status_command: `fleet status ${handle}`,
    attach_command: `fleet attach ${handle}`,
  };
}

function isFleetRunning(root: string, state: FleetState, pin: Pin): boolean {
  if (runningAttempts(state).length > 0) return true;
  const { start, wakeAt } = planNow(pin, state);
  return isSupervised(root, state) && (start.length > 0 || wakeAt !== null);
}

function alreadyRunning(root: string, name: string): Error {
  const handle = fleetArgumentFor(root, name);
  return conflict(
    `fleet "${name}" is already running. See it with \`fleet status ${handle}\`, or start over with --force-relaunch.`,
  );
}
