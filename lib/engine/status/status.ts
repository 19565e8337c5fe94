import { isoTime, round } from "../../system/text/format.ts";
import { isAliveFor } from "../journal/liveness.ts";
import { fleetSpend } from "../journal/state.ts";
import { attentionFor } from "./attention.ts";
import { STATUSES } from "./constants.ts";
import type { FleetStatus } from "./schemas/fleet.ts";
import type { FleetSnapshot } from "./snapshot.ts";
import { staleIn } from "./snapshot.ts";
import { workerStatus } from "./worker-status.ts";

export function statusOf(snapshot: FleetSnapshot): FleetStatus {
  const { root, definition, state, now } = snapshot;
  const stale = staleIn(snapshot);
  const workers = definition.workers.map((worker) => workerStatus(worker, snapshot, stale.get(worker.id)));
  const counts = STATUSES.map((name) => [name.toLowerCase(), workers.filter(({ status }) => status === name).length]);
  return {
    fleet_name: definition.name,
    fleet_root: root,
    timestamp: isoTime(now),
    elapsed_seconds: Math.round(elapsedMs(snapshot) / 1000),
    workers,
    summary: {
      total: workers.length,
      ...Object.fromEntries(counts),
      findings: workers.reduce((sum, { findings }) => sum + findings.length, 0),
      total_cost: round(fleetSpend(state)),
      cost_estimated: workers.some(({ cost, cost_estimated }) => cost_estimated || cost === null),
    },
    liveness: {
      launcher_pid: state.supervisor?.pid ?? null,
      launcher_alive: !state.isAtRest && isAliveFor(root, state.supervisor),
    },
    max_budget_fleet: definition.config.max_budget_fleet,
    paused: state.isPaused,
    stopped: state.isStopped,
    settled: snapshot.plan.isSettled,
    definition_differs: snapshot.fileDiffers,
    attention: attentionFor(snapshot, workers),
  };
}

/** Returns the time from the first start to the last end, or to now if an attempt has not ended. */
function elapsedMs({ state, plan, now }: FleetSnapshot): number {
  let [first, last] = [Number.POSITIVE_INFINITY, 0];
  for (const { attempts } of state.workers.values()) {
    for (const { startedAt, durationMs, phase } of attempts) {
      first = Math.min(first, startedAt);
      const awaitsOperator = phase.kind === "submitted" && plan.isSettled;
      last = Math.max(last, phase.kind === "ended" ? phase.at : awaitsOperator ? startedAt + (durationMs ?? 0) : now);
    }
  }
  return Math.max(0, last - first);
}
