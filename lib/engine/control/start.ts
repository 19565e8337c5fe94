import { badInput, conflict } from "../../system/errors.ts";
import { workerNamed } from "../definition/worker-named.ts";
import type { Fleet } from "../fleet.ts";
import type { JournalEvent } from "../journal/events.ts";
import { type FleetState, isRunning, latestAttempt, outcomeOf } from "../journal/state.ts";
import type { Pin } from "../state-dir/pin.ts";
import type { Caller } from "./caller.ts";
import { requireStartable } from "./caller-environment.ts";
import { idleDescendants, queue } from "./change.ts";
import { transact } from "./transact.ts";
import { pinInForce } from "./validate.ts";

/** Lifts a worker's hold. It starts once its dependencies are DONE. */
export async function start(fleet: Fleet, caller: Caller, id: string): Promise<void> {
  const pin = await pinInForce(fleet, caller);
  requireStartable(fleet, [{ ...workerNamed(pin.definition, id), hold: false }]);
  await transact(fleet, caller, pin.definition, (state) => ({ pin, events: release(pin, state, id) }));
}

/** Returns the events that lift a worker's hold, or throws if it has run already. */
export function release(pin: Pin, state: FleetState, id: string): JournalEvent[] {
  if (isRunning(latestAttempt(state, id))) throw conflict(`worker "${id}" is already running.`);
  if (latestAttempt(state, id) || outcomeOf(state.workers.get(id))) {
    throw badInput(`worker "${id}" is not held: it has run or was killed. \`fleet relaunch-worker\` runs it again.`);
  }
  return [{ type: "released", worker: id }, ...queue([id, ...idleDescendants(pin, state, id)])];
}
