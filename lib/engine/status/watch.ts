import { existsSync } from "node:fs";
import { watchChanges } from "../../system/fs/watch.ts";
import { monotonicMs, sleep } from "../../system/process/process.ts";
import type { Fleet } from "../fleet.ts";
import { runningAttempts } from "../journal/state.ts";
import type { FleetSnapshot } from "./snapshot.ts";

/** The fleet is also polled this often, since a process that dies sends no event and running times advance. */
const POLL_MS = 1000;

const LARGE_FLEET = 20;

interface Watch {
  timeoutMs?: number;
  signal?: AbortSignal;
  /** How often to poll while the fleet is at rest. */
  restMs?: number;
}

/** Yields a snapshot now, and another after each change. */
export async function* watchFleet(
  fleet: Fleet,
  { timeoutMs = Number.POSITIVE_INFINITY, signal, restMs = POLL_MS }: Watch = {},
): AsyncGenerator<FleetSnapshot> {
  const { journal } = fleet.paths;
  const changes = watchChanges(journal);
  const deadline = monotonicMs() + timeoutMs;
  signal?.addEventListener("abort", changes.markChanged);
  try {
    while (!signal?.aborted) {
      const [began, usedBefore] = [monotonicMs(), process.cpuUsage()];
      const snapshot = await fleet.snapshot();
      // This measures CPU time, since on a busy machine every snapshot would look expensive by the clock.
      const { user, system } = process.cpuUsage(usedBefore);
      const snapshotMs = (user + system) / 1000;
      yield snapshot;
      if (began >= deadline) return;
      // A large fleet changes all the time, and watching must not take the processor from running it.
      if (snapshot.definition.workers.length > LARGE_FLEET) await sleep(Math.min(5 * snapshotMs, POLL_MS));
      const isResting = snapshot.state.isAtRest && runningAttempts(snapshot.state).length === 0;
      const pause = Math.min(isResting ? restMs : POLL_MS, deadline - monotonicMs());
      // Until the journal exists the watcher has to poll for it, and a snapshot is too expensive to take at each poll.
      const until = monotonicMs() + pause;
      do await changes.next(until - monotonicMs());
      while (snapshot.state.id === null && !existsSync(journal) && monotonicMs() < until && !signal?.aborted);
    }
  } finally {
    signal?.removeEventListener("abort", changes.markChanged);
    changes.close();
  }
}
