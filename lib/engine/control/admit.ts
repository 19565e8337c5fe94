import type { Worker } from "../definition/definition.ts";
import { overlapWarnings } from "../git/overlaps.ts";
import { Journal } from "../journal/journal.ts";
import { outcomeOf } from "../journal/state.ts";
import { type Pin, readPin } from "../state-dir/pin.ts";
import { readStrictly } from "../state-dir/validated.ts";
import type { Notify } from "./operate.ts";

/**
 * For a door whose callers are trusted less than the operator. It sees what is about to be pinned before anything is
 * done with it, and throws to refuse. `changed` is given where only these workers come from the caller.
 */
export type Vet = (pin: Pin, pinned: Pin | undefined, changed?: Worker[]) => void;

interface Admission {
  vet?: Vet;
  /** Whether a default base is the repository's current branch, rather than the one of the last launch. */
  isLaunch?: boolean;
  /** Nothing is going to start, so no remote repository is fetched. */
  isDry?: boolean;
}

/** fleet.json as it would be pinned now. Throws with all that is wrong with it. */
export async function admit(root: string, admission: Admission, notify: Notify): Promise<Pin> {
  const { pin, warnings } = readStrictly(root);
  admission.vet?.(pin, readPin(root, new Journal(root).read().id));
  [...warnings, ...(admission.isLaunch ? overlapWarnings(pin.definition, root) : [])].forEach(notify);
  return withSources(root, pin, admission);
}

export async function withSources(root: string, pin: Pin, { isLaunch, isDry = false }: Admission): Promise<Pin> {
  if (pin.definition.workers.every(({ isolation }) => isolation === "none")) return pin;
  const state = new Journal(root).read();
  const pinned = readPin(root, state.id)?.sources ?? [];
  const ofEnded = pinned.filter(([id]) => outcomeOf(state.workers.get(id)));
  const earlier = isLaunch ? [] : pinned;
  const { resolveSources } = await import("../git/sources.ts");
  return { ...pin, sources: await resolveSources(root, pin.definition, { earlier, ofEnded, isDry }) };
}
