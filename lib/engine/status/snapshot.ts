import { dailyBlock } from "../budget/daily.ts";
import type { Definition } from "../definition/definition.ts";
import { fleetFileDigest } from "../definition/parse/digest.ts";
import { isSupervised } from "../journal/liveness.ts";
import type { FleetState } from "../journal/state.ts";
import { withMembers } from "../scheduler/members.ts";
import { type Plan, plan } from "../scheduler/plan.ts";
import { staleWorkers } from "../scheduler/stale.ts";
import { changeFinder } from "../stale/changes.ts";
import type { Pin } from "../state-dir/pin.ts";

/** A fleet at one moment. */
export interface FleetSnapshot {
  root: string;
  definition: Definition;
  state: FleetState;
  plan: Plan;
  now: number;
  isSupervised: boolean;
  /** Whether fleet.json has changed since it was pinned. */
  fileDiffers: boolean;
  /** What to compare DONE workers with, to tell whether they are stale. Without it only their dependencies count. */
  current?: Pick<Pin, "definition" | "sources">;
}

export const planNow = (pin: Pin, state: FleetState, now = Date.now()): Plan =>
  plan(withMembers(pin, state).definition, state, now, dailyBlock(pin.dailyBudget, now));

export function takeSnapshot(
  root: string,
  pin: Pin,
  state: FleetState,
  supervised = isSupervised(root, state),
): FleetSnapshot {
  const now = Date.now();
  const fileDiffers = fleetFileDigest(root) !== pin.digest;
  return {
    root,
    definition: withMembers(pin, state).definition,
    state,
    plan: planNow(pin, state, now),
    now,
    isSupervised: supervised,
    fileDiffers,
  };
}

/** Returns the reason why each stale worker is so. This reads the prompts and the input files. */
export function staleIn({ root, definition, state, current }: FleetSnapshot): Map<string, string> {
  if (!current) return staleWorkers(definition, state);
  const { definition: latest, sources } = withMembers(current, state);
  return staleWorkers(latest, state, changeFinder(root, sources, state).findChange);
}
