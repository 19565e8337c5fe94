import { badInput, conflict } from "../../system/errors.ts";
import { workerNamed } from "../definition/worker-named.ts";
import type { Fleet } from "../fleet.ts";
import { needsOperator } from "../journal/findings.ts";
import { type FleetState, findingsOf, isRunning, latestAttempt, outcomeOf } from "../journal/state.ts";
import { descendantsOf } from "../scheduler/order.ts";
import type { Caller } from "./caller.ts";
import { requireStartable } from "./caller-environment.ts";
import { idleDescendants, queue } from "./change.ts";
import { transact } from "./transact.ts";
import { pinInForce } from "./validate.ts";

/** Marks an ended worker as DONE, and starts the workers that it blocked. Returns false if it is DONE already. */
export async function accept(fleet: Fleet, caller: Caller, id: string): Promise<boolean> {
  const { definition, state: seen } = await fleet.snapshot();
  workerNamed(definition, id);
  const record = seen.workers.get(id);
  const hasOpenFindings = !record?.override && findingsOf(record).some(needsOperator);
  if (outcomeOf(record)?.status === "DONE" && !hasOpenFindings) return false;
  requireEnded(seen, id);

  const descendants = new Set(descendantsOf(definition, id));
  const unblocked = definition.workers.filter(
    (worker) => descendants.has(worker.id) && !outcomeOf(seen.workers.get(worker.id)),
  );
  // Accepting applies no edit of fleet.json, and needs no pin if nothing can start.
  const pin = seen.isStopped || unblocked.length === 0 ? undefined : await pinInForce(fleet, caller);
  if (pin) requireStartable(fleet, unblocked);
  await transact(fleet, caller, pin?.definition ?? definition, (state) => {
    requireEnded(state, id);
    const next = pin && !state.isStopped ? idleDescendants(pin, state, id) : [];
    return { pin, events: [{ type: "accepted", worker: id }, ...queue(next)] };
  });
  return true;
}

function requireEnded(state: FleetState, id: string): void {
  if (isRunning(latestAttempt(state, id)))
    throw conflict(`worker "${id}" is still running. Only an ended worker can be accepted.`);
  if (!outcomeOf(state.workers.get(id)))
    throw badInput(`worker "${id}" has not ended. To skip it, kill it first, then accept it.`);
}
