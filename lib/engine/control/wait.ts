import { workerNamed } from "../definition/worker-named.ts";
import type { Fleet } from "../fleet.ts";
import { outcomeOf } from "../journal/state.ts";
import { isSettledWait } from "../scheduler/waits.ts";
import { isStranded } from "../status/attention.ts";
import type { FleetSnapshot } from "../status/snapshot.ts";
import { watchFleet } from "../status/watch.ts";

export interface Waited {
  /** `stranded` means that nothing is going to start the workers that are left. */
  end: "done" | "not-done" | "stranded" | "timed-out";
  snapshot: FleetSnapshot;
}

export interface WaitOptions {
  /** Default: the whole fleet. */
  ids?: string[];
  /** Ends the wait as a timeout does. */
  signal?: AbortSignal;
  timeoutMs?: number;
}

/** Waits until the workers have settled, and calls `onSnapshot` with each snapshot before that. */
export async function waitFor(
  fleet: Fleet,
  { ids = [], timeoutMs, signal }: WaitOptions = {},
  onSnapshot?: (snapshot: FleetSnapshot) => unknown,
): Promise<Waited> {
  let latest: FleetSnapshot | undefined;
  for await (const snapshot of watchFleet(fleet, { timeoutMs, signal })) {
    if (!latest) for (const id of ids) workerNamed(snapshot.definition, id);
    const end = endOf(snapshot, ids);
    if (end) return { end, snapshot };
    await onSnapshot?.(snapshot);
    latest = snapshot;
  }
  return { end: "timed-out", snapshot: latest ?? (await fleet.snapshot()) };
}

/** Returns those of `ids`, or of all workers if it is empty, that have not settled. */
export function unsettledIn({ definition, state, plan }: FleetSnapshot, ids: string[] = []): string[] {
  const wanted = ids.length > 0 ? ids : definition.workers.map(({ id }) => id);
  return wanted.filter((id) => !outcomeOf(state.workers.get(id)) && !isSettledWait(plan.waits.get(id)));
}

function endOf(snapshot: FleetSnapshot, ids: string[]): Waited["end"] | undefined {
  const { root, state, plan, definition, isSupervised } = snapshot;
  const isSettled = ids.length > 0 ? unsettledIn(snapshot, ids).length === 0 : plan.isSettled;
  if (!isSettled) return isStranded(snapshot) ? "stranded" : undefined;
  // The supervisor still has to run the hook and remove the saved API keys. The hook itself must not wait for that.
  const isWindingUp = plan.isSettled && isSupervised && process.env.FLEET_ROOT !== root;
  if (isWindingUp && (ids.length === 0 || state.completion !== "hook-running")) return undefined;
  const wanted = ids.length > 0 ? ids : definition.workers.map(({ id }) => id);
  return wanted.every((id) => outcomeOf(state.workers.get(id))?.status === "DONE") ? "done" : "not-done";
}
