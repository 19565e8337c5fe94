import type { RunningPhase, Sleep } from "./state.ts";

/** Adds the sleep to a running attempt, unless that began later or was in a stall, which is left out of its time anyway. */
export function addSleep(phase: RunningPhase, sleep: Sleep): void {
  const middle = (sleep.from + sleep.until) / 2;
  if (phase.movingSince > middle || (phase.stall && phase.stall.since < middle)) return;
  phase.sleeps = [...(phase.sleeps ?? []), sleep];
}
