import type { Worker } from "../definition/definition.ts";
import { type FleetState, fleetSpend, latestAttempt } from "../journal/state.ts";
import type { Wait } from "../schedule/waits.ts";
import { formatCap, formatUsd, localTime } from "../system/format.ts";
import { listSome } from "../system/text.ts";
import type { Look } from "./look.ts";

/** One line on why a worker does not start. */
export function describeWait(wait: Wait, worker: Worker, { definition, state }: Look): string {
  switch (wait.cause) {
    case "dependency":
      return wait.status === "PENDING"
        ? `waits for ${listSome(wait.on)}`
        : `waits for ${listSome(wait.on)}, which did not succeed`;
    case "slot":
      return `waits for a free slot (${definition.config.max_concurrent} at once)`;
    case "delay":
      return "waits out launch_delay_seconds";
    case "reservation":
      return "waits until its cap fits into the fleet's budget";
    case "not-queued":
      return state.isStopped ? "not started: the fleet was stopped" : "not launched";
    case "paused":
      return "the fleet is paused";
    case "fleet-budget": {
      const spent = `${formatUsd(fleetSpend(state))} of the fleet's ${formatCap(definition.config.max_budget_fleet)} is spent`;
      const isHard = definition.config.fleet_budget_mode === "hard";
      return isHard ? `its cap of ${formatCap(worker.max_budget_usd)} does not fit: ${spent}` : spent;
    }
    case "daily-budget":
      return `the daily budget is spent; it starts at ${localTime(wait.until)}`;
    case "usage-limit":
      return `${worker.provider} is at its usage limit; it ${isSuspended(state, worker) ? "goes on" : "starts"} at ${localTime(wait.until)}`;
  }
}

const isSuspended = (state: FleetState, { id }: Worker): boolean =>
  latestAttempt(state, id)?.phase.kind === "suspended";
