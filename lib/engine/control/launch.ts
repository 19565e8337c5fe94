import { conflict } from "../../system/errors.ts";
import type { Definition, Worker } from "../definition/definition.ts";
import { isSupervised } from "../journal/liveness.ts";
import { type FleetState, outcomeOf, runningAttempts } from "../journal/state.ts";
import { handleOf } from "../state-dir/names.ts";
import type { Pin } from "../state-dir/pin.ts";
import { planNow } from "../status/look.ts";
import { FleetReader } from "../status/reader.ts";
import { admit, type Vet } from "./admit.ts";
import { stopFleet } from "./kill.ts";
import type { Notify } from "./operate.ts";
import { launchNotes, requirePrograms } from "./preflight.ts";
import { type Intent, setGoing } from "./set-going.ts";

export interface Launched {
  fleet_name: string;
  fleet_root: string;
  queued: string[];
  /** DONE already, and not run again. */
  kept: string[];
  status_command: string;
  attach_command: string;
}

export const toRun = ({ workers }: Definition, state: FleetState, rerunsAll: boolean): Worker[] =>
  workers.filter(({ id }) => rerunsAll || outcomeOf(state.workers.get(id))?.status !== "DONE");

export async function launch(
  root: string,
  { rerunsAll = false, vet }: { rerunsAll?: boolean; vet?: Vet },
  notify: Notify,
): Promise<Launched> {
  const pin = await admit(root, { isLaunch: true, vet }, notify);
  const { definition } = pin;
  const seen = await new FleetReader(root).state(definition);
  const workers = toRun(definition, seen, rerunsAll);
  requirePrograms(root, workers);

  if (rerunsAll && seen.id !== null) await stopFleet(root, definition);
  const intention = (state: FleetState, pinned: Pin | undefined): Intent => {
    if (isUnderWay(root, state, pinned ?? pin)) throw alreadyRunning(root, definition.name);
    return {
      queue: toRun(definition, state, rerunsAll).map(({ id }) => id),
      events: state.isPaused ? [{ type: "resumed" }] : [],
    };
  };
  const { queue } = await setGoing(root, pin, intention, notify);
  launchNotes(root, definition, workers).forEach(notify);

  const queued = new Set(queue);
  const handle = handleOf(root, definition.name);
  return {
    fleet_name: definition.name,
    fleet_root: root,
    queued: queue,
    kept: definition.workers.map(({ id }) => id).filter((id) => !queued.has(id)),
    status_command: `fleet status ${handle}`,
    attach_command: `fleet attach ${handle}`,
  };
}

function isUnderWay(root: string, state: FleetState, pin: Pin): boolean {
  if (runningAttempts(state).length > 0) return true;
  const { start, wakeAt } = planNow(pin, state);
  return isSupervised(root, state) && (start.length > 0 || wakeAt !== null);
}

function alreadyRunning(root: string, name: string): Error {
  const handle = handleOf(root, name);
  return conflict(
    `fleet "${name}" is already running. See it with \`fleet status ${handle}\`, or start over with --force-relaunch.`,
  );
}
