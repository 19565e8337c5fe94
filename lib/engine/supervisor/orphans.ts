import { monotonicMs, signal } from "../../system/process/process.ts";
import type { WorkerGraph } from "../definition/definition.ts";
import type { Fleet } from "../fleet.ts";
import { abandonedAttempts, isAliveFor } from "../journal/liveness.ts";
import { runningAttempts } from "../journal/state.ts";
import { recoverAbandoned } from "../runner/recovery/recovery.ts";

const INTERVAL_MS = 1500;

/**
 * Returns a function that finishes what dead processes left undone: it signals the runners whose `kill` command died
 * before it could, and ends the attempts that have lost both runner and guard. It does so at most once per interval.
 */
export function orphanReaper(
  { root, journal }: Fleet,
  onError: (error: unknown) => void,
): (definition: WorkerGraph) => void {
  let lastRunAt = Number.NEGATIVE_INFINITY;
  let isRecovering = false;
  return (definition) => {
    if (monotonicMs() - lastRunAt < INTERVAL_MS) return;
    lastRunAt = monotonicMs();
    const state = journal.read();
    for (const [, { phase }] of runningAttempts(state)) {
      if (phase.isKillRequested && phase.runner && isAliveFor(root, phase.runner)) signal(phase.runner, "SIGINT");
    }
    if (isRecovering || abandonedAttempts(root, state).length === 0) return;
    isRecovering = true;
    recoverAbandoned(journal, definition)
      .catch(onError)
      .finally(() => {
        isRecovering = false;
      });
  };
}
