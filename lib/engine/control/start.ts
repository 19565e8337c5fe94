import { badInput, conflict } from "../../system/errors.ts";
import { type FleetState, isRunning, latestAttempt, outcomeOf } from "../journal/state.ts";
import { variablesFor } from "../state-dir/environment.ts";
import { type Pin, readPin } from "../state-dir/pin.ts";
import { callingWorker } from "../state-dir/standing.ts";
import { FleetReader } from "../status/reader.ts";
import { admit, type Vet } from "./admit.ts";
import { onOperatorsPath, requireUnconfined } from "./delegation.ts";
import { type Notify, workerNamed } from "./operate.ts";
import { requirePrograms } from "./preflight.ts";
import { type Intent, idleDescendants, setGoing } from "./set-going.ts";

/** The definition that holds. Only a fleet that was moved or never launched has its fleet.json read. */
export async function pinInForce(root: string, notify: Notify, vet?: Vet): Promise<Pin> {
  return readPin(root, new FleetReader(root).journal.read().id) ?? admit(root, { isLaunch: true, vet }, notify);
}

/** Lifts a worker's hold. It starts once its dependencies are DONE. */
export async function start(root: string, id: string, notify: Notify, vet?: Vet): Promise<void> {
  const isByWorker = callingWorker()?.root === root;
  if (isByWorker) requireUnconfined(root);
  const pin = await pinInForce(root, notify, vet);
  const worker = workerNamed(pin.definition, id);
  variablesFor(root, worker);
  requirePrograms(root, [isByWorker ? onOperatorsPath(root, worker) : worker]);
  await setGoing(root, pin, (state) => ({ ...release(pin, state, id), keepsEnvironment: isByWorker }), notify);
}

export function release(pin: Pin, state: FleetState, id: string): Pick<Intent, "queue" | "events"> {
  if (isRunning(latestAttempt(state, id))) throw conflict(`worker "${id}" is already running.`);
  if (latestAttempt(state, id) || outcomeOf(state.workers.get(id))) {
    throw badInput(`worker "${id}" is not held: it has run or was killed. \`fleet relaunch-worker\` runs it again.`);
  }
  return { queue: [id, ...idleDescendants(pin, state, id)], events: [{ type: "released", worker: id }] };
}
