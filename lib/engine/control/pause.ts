import { badInput } from "../../system/errors.ts";
import { type FleetState, outcomeOf } from "../journal/state.ts";
import { handleOf } from "../state-dir/names.ts";
import { FleetReader } from "../status/reader.ts";
import { admit, type Vet } from "./admit.ts";
import { type Notify, operate } from "./operate.ts";
import { launchNotes, requirePrograms } from "./preflight.ts";
import { type Intent, isIdle, setGoing } from "./set-going.ts";

function requireLaunched(root: string, name: string, state: FleetState): void {
  if (state.workers.size === 0)
    throw badInput(`the fleet was never launched. Start it with: fleet launch ${handleOf(root, name)}`);
}

/** Running workers go on. */
export async function pause(root: string): Promise<void> {
  const { definition } = await new FleetReader(root).look();
  await operate(root, definition, (state) => {
    requireLaunched(root, definition.name, state);
    return (journal) => state.isPaused || journal.append({ type: "paused" });
  });
}

/** Goes on with what has not run, under fleet.json as it is now. Returns the lost workers that it reruns. */
export async function resume(
  root: string,
  { rerunsLost, vet }: { rerunsLost?: boolean; vet?: Vet },
  notify: Notify,
): Promise<string[]> {
  const pin = await admit(root, { vet }, notify);
  const { name, workers } = pin.definition;
  const isRerun = (state: FleetState, id: string): boolean => {
    const outcome = outcomeOf(state.workers.get(id));
    return rerunsLost === true && outcome?.status === "FAILED" && outcome.reason === "lost";
  };
  const seen = await new FleetReader(root).state(pin.definition);
  const ahead = workers.filter(({ id }) => isRerun(seen, id) || !outcomeOf(seen.workers.get(id)));
  requirePrograms(root, ahead);

  // From the decision under the lock, since a worker may be lost after the look above.
  let lost: string[] = [];
  const intention = (state: FleetState): Intent => {
    requireLaunched(root, name, state);
    const queue = workers.map(({ id }) => id).filter((id) => isIdle(state, id) || isRerun(state, id));
    lost = queue.filter((id) => isRerun(state, id));
    return { queue, events: [{ type: "resumed" }] };
  };
  await setGoing(root, pin, intention, notify);
  launchNotes(root, pin.definition, ahead).forEach(notify);
  return lost;
}
