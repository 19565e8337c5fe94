import { badInput, conflict } from "../../system/errors.ts";
import { type FleetState, isRunning, latestAttempt, outcomeOf } from "../journal/state.ts";
import { descendantsOf } from "../scheduler/order.ts";
import { appendAndDerive } from "../status/derived-files.ts";
import { FleetReader } from "../status/reader.ts";
import type { Vet } from "./admit.ts";
import { type Notify, operate, workerNamed } from "./operate.ts";
import { requirePrograms } from "./preflight.ts";
import { type Intent, idleDescendants, setGoing } from "./set-going.ts";
import { pinInForce } from "./start.ts";

/** The operator calls an ended worker DONE, and those that it blocked start. False where it is DONE already. */
export async function accept(root: string, id: string, notify: Notify, vet?: Vet): Promise<boolean> {
  const { definition, state: seen } = await new FleetReader(root).look();
  workerNamed(definition, id);
  if (outcomeOf(seen.workers.get(id))?.status === "DONE") return false;
  requireEnded(seen, id);
  const event = { type: "accepted", worker: id } as const;

  const descendants = new Set(descendantsOf(definition, id));
  const freed = definition.workers.filter(
    (worker) => descendants.has(worker.id) && !outcomeOf(seen.workers.get(worker.id)),
  );
  if (seen.isStopped || freed.length === 0) {
    await operate(root, definition, (state) => {
      requireEnded(state, id);
      return (journal) => appendAndDerive(journal, id, event);
    });
    return true;
  }

  // Accepting applies no edit of fleet.json; only a fleet that was moved or never pinned has to be read.
  const pin = await pinInForce(root, notify, vet);
  requirePrograms(root, freed);
  const intention = (state: FleetState): Intent => {
    requireEnded(state, id);
    return { queue: state.isStopped ? [] : idleDescendants(pin, state, id), events: [event] };
  };
  await setGoing(root, pin, intention, notify);
  return true;
}

function requireEnded(state: FleetState, id: string): void {
  if (isRunning(latestAttempt(state, id)))
    throw conflict(`worker "${id}" is still running. Only an ended worker can be accepted.`);
  if (!outcomeOf(state.workers.get(id)))
    throw badInput(`worker "${id}" has not ended. To skip it, kill it first, then accept it.`);
}
