import type { Worker } from "../definition/definition.ts";
import { type Host, hostNamed, hostsOf } from "../definition/host.ts";
import type { Attempt, FleetState } from "../journal/state.ts";
import type { Load } from "./capacity.ts";

/** Returns the attempt whose conversation the worker's next start continues, if there is one. */
export function attemptToContinue(state: FleetState, id: string): Attempt | undefined {
  const record = state.workers.get(id);
  const latest = record?.attempts.at(-1);
  return latest?.phase.kind === "suspended" || record?.queued?.followUp?.conversation ? latest : undefined;
}

/** Returns the attempt whose work a fallback is about to go on with, if there is any work. */
function attemptToTakeOver(state: FleetState, id: string): Attempt | undefined {
  const record = state.workers.get(id);
  const [latest, takeover] = [record?.attempts.at(-1), record?.queued?.followUp?.takeover];
  return takeover && (takeover.used.turns > 0 || latest?.followUp?.conversation) ? latest : undefined;
}

/**
 * Returns the hosts on which the worker may start next. A conversation can only continue on the host where it was held,
 * because its files are there. For the same reason, a fallback stays where the agent before it has worked.
 */
export function eligibleHosts(state: FleetState, worker: Worker): Host[] {
  const continued =
    worker.host.length > 1 ? (attemptToContinue(state, worker.id) ?? attemptToTakeOver(state, worker.id)) : undefined;
  const held = continued && hostNamed(worker, continued.host);
  return held ? [held] : hostsOf(worker);
}

export const hasFreeSlot = ({ name, max_concurrent }: Host, { slotsByHost }: Load): boolean =>
  max_concurrent === 0 || (slotsByHost.get(name) ?? 0) < max_concurrent;
