import { isoTime, round } from "../../../system/text/format.ts";
import { attemptStatus } from "../attempts.ts";
import { criticalPath } from "../report.ts";
import type { Timeline } from "../schemas/timeline.ts";
import type { FleetSnapshot } from "../snapshot.ts";
import { statusOf } from "../status.ts";
import { keyOf, type Phase, type TimelineIndex } from "./timeline-index.ts";

export function timelineOf(snapshot: FleetSnapshot, timelineIndex: TimelineIndex): Timeline {
  const { definition, state, now } = snapshot;
  const rows = [...state.workers].flatMap(([worker, { attempts }]) =>
    attempts.map((attempt) => {
      // The journal may not have the end of a lost attempt yet, so it is taken from the snapshot.
      const end = attempt.phase.kind === "ended" ? attempt.phase.at : null;
      const phases = (timelineIndex.attempts.get(keyOf(worker, attempt))?.phases ?? []).map((phase) => ({
        ...phase,
        to: phase.to ?? end,
      }));
      return { worker, attempt, phases };
    }),
  );
  const { workMs, busyMs, peak } = utilization(
    rows.flatMap(({ phases }) => phases),
    now,
  );
  const slots = Math.max(peak, Math.min(definition.config.max_concurrent, definition.workers.length));
  return {
    attempts: rows.map(({ worker, attempt, phases }) => ({
      worker,
      ...attemptStatus(attempt, now),
      phases: phases.map(({ step, from, to }) => ({
        step,
        started_at: isoTime(from),
        ended_at: to === null ? null : isoTime(to),
      })),
    })),
    critical_path: criticalPath(snapshot, statusOf(snapshot).workers),
    work_seconds: workMs / 1000,
    busy_seconds: busyMs / 1000,
    slots,
    parallel_efficiency: busyMs > 0 ? round(workMs / (busyMs * slots)) : null,
    spend: timelineIndex.spend.map(({ at, usd }) => ({ at: isoTime(at), cost: round(usd) })),
  };
}

/**
 * Returns the summed time of the phases, the time in which at least one ran, and the most that ran at once. Idle time
 * is left out, so waiting for the operator does not lower the efficiency.
 */
function utilization(phases: Phase[], now: number): { workMs: number; busyMs: number; peak: number } {
  const changes = phases
    .flatMap(({ from, to }) => [
      { at: from, by: 1 },
      { at: Math.max(from, to ?? now), by: -1 },
    ])
    .sort((a, b) => a.at - b.at || a.by - b.by);
  let [workMs, busyMs, peak, running, since] = [0, 0, 0, 0, 0];
  for (const { at, by } of changes) {
    if (running > 0) [workMs, busyMs] = [workMs + running * (at - since), busyMs + (at - since)];
    [running, since] = [running + by, at];
    peak = Math.max(peak, running);
  }
  return { workMs, busyMs, peak };
}
