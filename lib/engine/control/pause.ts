import { badInput } from "../../system/errors.ts";
import type { Worker } from "../definition/definition.ts";
import type { Fleet } from "../fleet.ts";
import { type FleetState, outcomeOf, wasInterrupted } from "../journal/state.ts";
import { fleetArgumentFor } from "../state-dir/names.ts";
import type { Caller } from "./caller.ts";
import { requireStartable } from "./caller-environment.ts";
import type { Change } from "./change.ts";
import { isIdle } from "./change.ts";
import { launchNotes } from "./preflight.ts";
import { eventsToRun } from "./rounds.ts";
import { transact } from "./transact.ts";
import { validateForStart } from "./validate.ts";

function requireLaunched(root: string, name: string, state: FleetState): void {
  if (state.workers.size === 0)
    throw badInput(`the fleet was never launched. Start it with: fleet launch ${fleetArgumentFor(root, name)}`);
}

/** Lets no more workers start. Those that are running continue. */
export async function pause(fleet: Fleet, caller: Caller): Promise<void> {
  const { definition } = await fleet.snapshot();
  await transact(fleet, caller, definition, (state): Change => {
    requireLaunched(fleet.root, definition.name, state);
    return { events: state.isPaused ? [] : [{ type: "paused" }] };
  });
}

function isLost(state: FleetState, id: string): boolean {
  const outcome = outcomeOf(state.workers.get(id));
  return outcome?.status === "FAILED" && outcome.reason === "lost";
}

export interface ResumeOptions {
  /** Also runs the workers again that are FAILED `lost`. */
  lost?: boolean;
}

/** Pins fleet.json as it is now, and queues the workers that have not run. Returns the lost workers that it reruns. */
export async function resume(fleet: Fleet, caller: Caller, options: ResumeOptions = {}): Promise<string[]> {
  const pin = await validateForStart(fleet, caller, "continue");
  const { name, workers } = pin.definition;
  const isRerun = (state: FleetState, id: string): boolean => options.lost === true && isLost(state, id);
  const seen = await fleet.state(pin.definition);
  const remaining = workers.filter(({ id }) => isRerun(seen, id) || !outcomeOf(seen.workers.get(id)));
  requireStartable(fleet, remaining);

  const { rerun } = await transact(fleet, caller, pin.definition, (state): Change & { rerun: string[] } => {
    requireLaunched(fleet.root, name, state);
    // A reviewer that an outage has ended blocks its author, and so goes on with the other workers that the outage blocked.
    const isBlocking = (worker: Worker): boolean =>
      worker.judges !== undefined && wasInterrupted(state.workers.get(worker.id)) && !isLost(state, worker.id);
    const toRun = workers.filter(
      (worker) => isIdle(state, worker.id) || isRerun(state, worker.id) || isBlocking(worker),
    );
    const rerun = toRun.map(({ id }) => id).filter((id) => isRerun(state, id));
    return { pin, events: [{ type: "resumed" }, ...eventsToRun(state, toRun)], rerun };
  });
  for (const note of launchNotes(fleet.root, pin.definition, remaining)) caller.log(note);
  return rerun;
}
