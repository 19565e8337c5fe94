import { existsSync } from "node:fs";
import { watchChanges } from "../../system/fs/watch.ts";
import { monotonicMs, sleep } from "../../system/process/process.ts";
import { fleetPaths } from "../journal/layout.ts";
import { outcomeOf, runningAttempts } from "../journal/state.ts";
import { isFinal } from "../scheduler/waits.ts";
import { isStranded } from "../status/attention.ts";
import type { Look } from "../status/look.ts";
import { FleetReader } from "../status/reader.ts";
import { workerNamed } from "./operate.ts";

export interface Waited {
  /** `stranded`: nothing is going to start what is left. */
  end: "done" | "not-done" | "stranded" | "timed-out";
  look: Look;
}

export interface WaitOptions {
  /** None is the whole fleet. */
  ids?: string[];
  /** Ends the wait as a timeout does. */
  signal?: AbortSignal;
  timeoutMs?: number;
}

/** A process that dies sends no event, and running times tick. */
const SAFETY_NET_MS = 1000;

const LARGE_FLEET = 20;

interface Watch {
  timeoutMs?: number;
  signal?: AbortSignal;
  /** The safety net while the fleet is at rest. */
  restMs?: number;
}

/** A look now, and one after each change. */
export async function* watchFleet(
  root: string,
  { timeoutMs = Number.POSITIVE_INFINITY, signal, restMs = SAFETY_NET_MS }: Watch = {},
): AsyncGenerator<Look> {
  const reader = new FleetReader(root);
  const { journal } = fleetPaths(root);
  const changes = watchChanges(journal);
  const deadline = monotonicMs() + timeoutMs;
  signal?.addEventListener("abort", changes.poke);
  try {
    while (!signal?.aborted) {
      const [began, usedBefore] = [monotonicMs(), process.cpuUsage()];
      const look = await reader.look();
      // By the processor's time, or else a busy machine would make each look seem dear.
      const { user, system } = process.cpuUsage(usedBefore);
      const lookMs = (user + system) / 1000;
      yield look;
      if (began >= deadline) return;
      // A large fleet changes all the time, and watching must not take the processor from running it.
      if (look.definition.workers.length > LARGE_FLEET) await sleep(Math.min(5 * lookMs, SAFETY_NET_MS));
      const isResting = look.state.isAtRest && runningAttempts(look.state).length === 0;
      const pause = Math.min(isResting ? restMs : SAFETY_NET_MS, deadline - monotonicMs());
      // A journal that is not there yet is polled for, and such a look is too dear to be taken each time.
      const until = monotonicMs() + pause;
      do await changes.next(until - monotonicMs());
      while (look.state.id === null && !existsSync(journal) && monotonicMs() < until && !signal?.aborted);
    }
  } finally {
    signal?.removeEventListener("abort", changes.poke);
    changes.close();
  }
}

export async function waitFor(
  root: string,
  { ids = [], timeoutMs, signal }: WaitOptions,
  onLook: (look: Look) => unknown,
): Promise<Waited> {
  let latest: Look | undefined;
  for await (const look of watchFleet(root, { timeoutMs, signal })) {
    if (!latest) for (const id of ids) workerNamed(look.definition, id);
    const end = endOf(look, ids);
    if (end) return { end, look };
    await onLook(look);
    latest = look;
  }
  return { end: "timed-out", look: latest ?? (await new FleetReader(root).look()) };
}

/** Of these workers, or with none of the whole fleet, those that have not settled. */
export function unsettledIn({ definition, state, plan }: Look, ids: string[] = []): string[] {
  const wanted = ids.length > 0 ? ids : definition.workers.map(({ id }) => id);
  return wanted.filter((id) => !outcomeOf(state.workers.get(id)) && !isFinal(plan.waits.get(id)));
}

function endOf(look: Look, ids: string[]): Waited["end"] | undefined {
  const { root, state, plan, definition, isSupervised } = look;
  const isSettled = ids.length > 0 ? unsettledIn(look, ids).length === 0 : plan.isSettled;
  if (!isSettled) return isStranded(look) ? "stranded" : undefined;
  // The supervisor has yet to run the hook and to put the keys away. The hook itself must not wait for that.
  const isWindingUp = plan.isSettled && isSupervised && process.env.FLEET_ROOT !== root;
  if (isWindingUp && (ids.length === 0 || state.completion !== "hook-running")) return undefined;
  const wanted = ids.length > 0 ? ids : definition.workers.map(({ id }) => id);
  return wanted.every((id) => outcomeOf(state.workers.get(id))?.status === "DONE") ? "done" : "not-done";
}
