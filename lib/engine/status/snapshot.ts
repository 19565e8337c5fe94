import { dailyBlock } from "../budget/daily.ts";
import type { Definition } from "../definition/definition.ts";
import { fleetFileDigest } from "../definition/parse/digest.ts";
import { isSupervised } from "../journal/liveness.ts";
import type { FleetState } from "../journal/state.ts";
import { type Plan, plan } from "../scheduler/plan.ts";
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
}

export const planNow = (pin: Pin, state: FleetState, now = Date.now()): Plan =>
  plan(pin.definition, state, now, dailyBlock(pin.dailyBudget, now));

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
    definition: pin.definition,
    state,
    plan: planNow(pin, state, now),
    now,
    isSupervised: supervised,
    fileDiffers,
  };
}
