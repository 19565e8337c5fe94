import { badInput, conflict } from "../../system/errors.ts";
import { listSome } from "../../system/text/text.ts";
import { hostNamed, LOCAL } from "../definition/host.ts";
import { fleetFileDigest } from "../definition/parse/digest.ts";
import type { Fleet } from "../fleet.ts";
import type { FleetState } from "../journal/state.ts";
import { isActive } from "../journal/state.ts";
import { withMembers } from "../scheduler/members.ts";
import { attemptToContinue } from "../scheduler/placement.ts";
import type { Pin } from "../state-dir/pin.ts";
import type { Change } from "./change.ts";
import { queuedBy } from "./change.ts";

/** Throws if pinning this definition would lose track of a worker or of a conversation. */
export function requireSubmittable(fleet: Fleet, state: FleetState, change: Change, pin: Pin): void {
  const expanded = withMembers(pin, state);
  requireActiveWorkers(expanded, state);
  requireHostsOfConversations(expanded, state, queuedBy(change));
  // Otherwise a worker that was spawned a moment ago would drop out of the definition.
  const isOutdated = pin.file ? fleetFileDigest(fleet.root) !== pin.digest : fleet.pin()?.digest !== pin.digest;
  if (isOutdated && !change.edit) throw conflict("fleet.json was changed meanwhile. Run this again.");
}

/** An agent that the definition did not name could be neither seen nor killed. */
function requireActiveWorkers({ definition }: Pin, state: FleetState): void {
  const ids = new Set(definition.workers.map(({ id }) => id));
  const dropped = [...state.workers.keys()].filter((id) => !ids.has(id) && isActive(state, id));
  if (dropped.length > 0)
    throw badInput(`fleet.json lacks ${listSome(dropped)}, still under way. Put it back, or kill it first.`);
}

/** A conversation can continue only on the host that has it. Queueing a worker again cancels its follow-up. */
function requireHostsOfConversations({ definition }: Pin, state: FleetState, queued: string[]): void {
  for (const worker of definition.workers) {
    const { id } = worker;
    const attempt = attemptToContinue(state, id);
    if (!attempt || hostNamed(worker, attempt.host) || (queued.includes(id) && !isActive(state, id))) continue;
    throw badInput(
      `worker "${id}" is to go on with its conversation on host "${attempt.host ?? LOCAL.name}", ` +
        'which its "host" no longer names. Put that back, or kill it first.',
    );
  }
}
