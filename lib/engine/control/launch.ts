import { conflict } from "../../system/errors.ts";
import type { Vars } from "../definition/definition.ts";
import type { Fleet } from "../fleet.ts";
import type { JournalEvent } from "../journal/events.ts";
import { isSupervised } from "../journal/liveness.ts";
import { type FleetState, runningAttempts } from "../journal/state.ts";
import { hasWork } from "../scheduler/plan.ts";
import { fleetArgumentFor } from "../state-dir/names.ts";
import type { Pin } from "../state-dir/pin.ts";
import { planNow } from "../status/snapshot.ts";
import type { Caller } from "./caller.ts";
import { requireStartable } from "./caller-environment.ts";
import type { Change } from "./change.ts";
import { stopFleet } from "./kill.ts";
import { launchNotes } from "./preflight.ts";
import type { Launched } from "./results.ts";
import type { Selection, SelectionOptions } from "./selection.ts";
import { eventsToQueue, selectWorkers } from "./selection.ts";
import { trackedJournalWarnings } from "./tracked-journal.ts";
import { transact } from "./transact.ts";
import { validateForStart } from "./validate.ts";

export interface LaunchOptions extends SelectionOptions {
  /** Values for the fleet's vars. They hold for later launches too. */
  vars?: Vars;
}

/** Pins fleet.json, queues every worker that is not DONE, and returns once the first ones have started. */
export async function launch(fleet: Fleet, caller: Caller, options: LaunchOptions = {}): Promise<Launched> {
  const { root } = fleet;
  const pin = await validateForStart(fleet, caller, "launch", options.vars);
  const { definition } = pin;
  const seen = await fleet.state(definition);
  const { workers } = selectWorkers(root, pin, seen, options);
  requireStartable(fleet, workers);

  if (options.forceRelaunch && seen.id !== null) await stopFleet(fleet, caller, definition);
  const change = await transact(fleet, caller, definition, (state, pinned): Change & Selection => {
    if (isFleetRunning(root, state, pinned ?? pin)) throw alreadyRunning(root, definition.name);
    const resumed: JournalEvent[] = state.isPaused ? [{ type: "resumed" }] : [];
    const selection = selectWorkers(root, pin, state, options);
    return { ...selection, pin, events: [...resumed, ...eventsToQueue(selection)] };
  });
  for (const note of [...trackedJournalWarnings(fleet), ...launchNotes(root, definition, workers)]) caller.log(note);

  const queued = new Set(change.workers.map(({ id }) => id));
  const handle = fleetArgumentFor(root, definition.name);
  return {
    fleet_name: definition.name,
    fleet_root: root,
    queued: [...queued],
    kept: definition.workers.map(({ id }) => id).filter((id) => !queued.has(id)),
    stale: [...change.keptStale].map(([id, reason]) => ({ id, reason })),
    status_command: `fleet status ${handle}`,
    attach_command: `fleet attach ${handle}`,
  };
}

function isFleetRunning(root: string, state: FleetState, pin: Pin): boolean {
  if (runningAttempts(state).length > 0) return true;
  const plan = planNow(pin, state);
  return isSupervised(root, state) && (hasWork(plan) || plan.wakeAt !== null);
}

function alreadyRunning(root: string, name: string): Error {
  const handle = fleetArgumentFor(root, name);
  return conflict(
    `fleet "${name}" is already running. See it with \`fleet status ${handle}\`, or start over with --force-relaunch.`,
  );
}
