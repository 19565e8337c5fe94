import { conflict } from "../../system/errors.ts";
import type { Vars } from "../definition/definition.ts";
import type { Fleet } from "../fleet.ts";
import type { JournalEvent } from "../journal/events.ts";
import { isSupervised } from "../journal/liveness.ts";
import { type FleetState, fleetSpend, runningAttempts } from "../journal/state.ts";
import { hasWork } from "../scheduler/plan.ts";
import { fleetArgumentFor } from "../state-dir/names.ts";
import type { Pin } from "../state-dir/pin.ts";
import { planNow } from "../status/snapshot.ts";
import type { Caller } from "./caller.ts";
import { requireStartable } from "./caller-environment.ts";
import type { Change } from "./change.ts";
import { describeGroup, forecastOf, standingFor } from "./forecast.ts";
import { stopFleet } from "./kill.ts";
import { budgetWarnings } from "./most-cost.ts";
import { launchNotes } from "./preflight.ts";
import type { Launched } from "./results.ts";
import type { Selection, SelectionOptions } from "./selection.ts";
import { selectWorkers } from "./selection.ts";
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
  const foreseen = selectWorkers(root, pin, seen, options);
  requireStartable(fleet, foreseen.workers);
  const forecast = forecastOf(root, pin, seen, foreseen);

  if (options.forceRelaunch && seen.id !== null) await stopFleet(fleet, caller, definition);
  const change = await transact(fleet, caller, definition, (state, pinned): Change & Selection => {
    if (isFleetRunning(root, state, pinned ?? pin)) throw alreadyRunning(root, definition.name);
    const resumed: JournalEvent[] = state.isPaused ? [{ type: "resumed" }] : [];
    const selection = selectWorkers(root, pin, state, options);
    return { ...selection, pin, events: [...resumed, ...selection.events] };
  });
  const notes = [
    ...launchNotes(root, definition, standingFor(forecast)),
    ...budgetWarnings(forecast, fleetSpend(seen)),
  ];
  for (const note of [...trackedJournalWarnings(fleet), ...notes]) caller.log(note);

  const queued = new Set([...change.workers, ...forecast.workers].map(({ id }) => id));
  const ids = forecast.definition.workers.map(({ id }) => id);
  const handle = fleetArgumentFor(root, definition.name);
  return {
    fleet_name: definition.name,
    fleet_root: root,
    queued: ids.filter((id) => queued.has(id)),
    kept: ids.filter((id) => !queued.has(id)),
    stale: forecast.keptStale,
    reruns: forecast.reruns,
    groups: forecast.groups.map(describeGroup),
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
