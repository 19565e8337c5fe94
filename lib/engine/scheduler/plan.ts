import type { Definition, Worker } from "../definition/definition.ts";
import type { RemoteHost } from "../definition/host.ts";
import { type FleetState, isRunning, latestAttempt, outcomeOf } from "../journal/state.ts";
import type { AgentChoice } from "./agent-choice.ts";
import { chooseAgent, withLimitsLeft } from "./agent-choice.ts";
import { EPSILON_USD, type Load, loadOf, reservationOf, takeSlot } from "./capacity.ts";
import { ordersOf } from "./order.ts";
import { hasFreeSlot } from "./placement.ts";
import { type DailyBlock, isSettledWait, type Wait } from "./waits.ts";

export interface Plan {
  /** The workers to start now, in this order, each with the settings of the agent that it starts on. */
  start: Worker[];
  /** The fallback that a worker in `start` starts on, counting from 1, by the worker's id. */
  fallbacks: Map<string, number>;
  /** The host of each worker in `start` that does not run on this machine, by the worker's id. */
  hosts: Map<string, RemoteHost>;
  /** Why each other worker waits, by its id. Workers that are running or have ended are left out. */
  waits: Map<string, Wait>;
  /** The earliest time at which a wait ends without any event, or null if there is none. */
  wakeAt: number | null;
  /** Whether every worker has ended, or is blocked until the operator acts. */
  isSettled: boolean;
}

interface PlanContext {
  definition: Definition;
  state: FleetState;
  now: number;
  daily: DailyBlock | undefined;
  load: Load;
  waits: Map<string, Wait>;
}

/** Decides which workers to start now, and why the rest wait. It is pure, and linear in the size of the DAG. */
export function plan(definition: Definition, state: FleetState, now: number, daily?: DailyBlock): Plan {
  const context: PlanContext = { definition, state, now, daily, load: loadOf(state, now), waits: new Map() };
  const { waits, load } = context;
  const { topological, preferred } = ordersOf(definition);

  const ready = new Map<Worker, AgentChoice>();
  for (const worker of topological) {
    if (outcomeOf(state.workers.get(worker.id)) || isRunning(latestAttempt(state, worker.id))) continue;
    const next = waitOf(worker, context) ?? agentOrWait(worker, context);
    if ("cause" in next) waits.set(worker.id, next);
    else ready.set(worker, next);
  }

  const start: Worker[] = [];
  const hosts = new Map<string, RemoteHost>();
  const fallbacks = new Map<string, number>();
  let wakeAt = earliestEnd(waits);
  let delayEnd = delayEndAfter(state.lastStartAt, context);
  for (const declared of preferred) {
    const choice = ready.get(declared);
    if (!choice) continue;
    const { worker, fallback } = choice;
    const host = choice.hosts.find((each) => hasFreeSlot(each, load));
    if (!host) {
      waits.set(worker.id, { status: "PENDING", cause: "host" });
      continue;
    }
    const cause = shortageOf(worker, context) ?? (delayEnd === null ? undefined : "delay");
    if (cause) {
      waits.set(worker.id, { status: "PENDING", cause });
      if (cause === "delay" && delayEnd !== null) wakeAt = Math.min(wakeAt ?? delayEnd, delayEnd);
      continue;
    }
    start.push(worker);
    if (host.kind !== "local") hosts.set(worker.id, host);
    if (fallback > 0) fallbacks.set(worker.id, fallback);
    takeSlot(load, host.name);
    load.running++;
    load.reservedUsd += reservationOf(state, worker);
    delayEnd = delayEndAfter(now, context);
  }

  const isSettled = load.running === 0 && [...waits.values()].every(isSettledWait);
  return { start, fallbacks, hosts, waits, wakeAt, isSettled };
}

/**
 * Returns why the worker cannot start, on whichever agent. The waits of its dependencies must already be in
 * `context.waits`.
 */
function waitOf(worker: Worker, context: PlanContext): Wait | undefined {
  const { state, waits } = context;
  const isSuspended = latestAttempt(state, worker.id)?.phase.kind === "suspended";
  const { failed, unfinished } = isSuspended ? { failed: [], unfinished: [] } : dependenciesOf(worker, context);

  if (failed.length > 0) return { status: "BLOCKED", cause: "dependency", on: failed };
  if (!isSuspended && !state.workers.get(worker.id)?.queued) return { status: "PENDING", cause: "not-queued" };
  if (isHeld(state, worker)) return { status: "BLOCKED", cause: "held" };
  if (exceedsBudget(withLimitsLeft(state, worker), context, 0)) return { status: "BLOCKED", cause: "fleet-budget" };
  if (state.isPaused) return { status: "BLOCKED", cause: "paused" };
  if (unfinished.length === 0) return undefined;
  const outage = unfinished.map((id) => waits.get(id)).find((wait) => wait?.cause === "provider");
  return outage ?? { status: "PENDING", cause: "dependency", on: unfinished };
}

/** Returns the agent with which the worker competes for a slot, or why none of its agents can be used now. */
function agentOrWait(declared: Worker, context: PlanContext): AgentChoice | Wait {
  const { daily, load } = context;
  const choice = chooseAgent(declared, context);
  if ("fault" in choice) return { status: "BLOCKED", cause: "provider", outage: choice };
  const { worker } = choice;
  const until = load.limitedUntil.get(worker.provider);
  if (until !== undefined) return { status: "BLOCKED", cause: "usage-limit", until };
  if (daily && (daily.providers === "all" || daily.providers.includes(worker.provider))) {
    return { status: "BLOCKED", cause: "daily-budget", until: daily.until, ledgerProblem: daily.ledgerProblem };
  }
  return choice;
}

/** Returns whether the worker has `hold` set and is still waiting for `fleet start`. */
export const isHeld = (state: FleetState, { id, hold }: Worker): boolean =>
  hold && !state.workers.get(id)?.isReleased && !latestAttempt(state, id);

function dependenciesOf(worker: Worker, context: PlanContext): { failed: string[]; unfinished: string[] } {
  const { state, waits } = context;
  const failed: string[] = [];
  const unfinished: string[] = [];
  for (const id of worker.depends_on) {
    const outcome = outcomeOf(state.workers.get(id));
    const wait = waits.get(id);
    // If the budget or an outage blocks both workers, report that and not the dependency: it is what the operator must fix.
    const sharesBlock =
      wait?.cause === "provider" || (wait?.cause === "fleet-budget" && exceedsBudget(worker, context, 0));
    if (sharesBlock || (!outcome && !isSettledWait(wait))) unfinished.push(id);
    else if (outcome?.status !== "DONE" && worker.on_dependency_failure === "block") failed.push(id);
  }
  return { failed, unfinished };
}

/** Returns what the fleet lacks to start one more worker: a slot, or budget that running workers have not reserved. */
function shortageOf(worker: Worker, context: PlanContext): "slot" | "reservation" | undefined {
  const { definition, load } = context;
  if (load.running - load.waiting >= definition.config.max_concurrent) return "slot";
  return exceedsBudget(worker, context, load.reservedUsd) ? "reservation" : undefined;
}

function exceedsBudget(worker: Worker, { definition, state, load }: PlanContext, reservedUsd: number): boolean {
  const { max_budget_fleet: budget, fleet_budget_mode: mode } = definition.config;
  if (budget === 0) return false;
  if (mode === "soft") return load.spentUsd >= budget - EPSILON_USD;
  const reservation = reservationOf(state, worker);
  return reservation > 0 && load.spentUsd + reservedUsd + reservation > budget + EPSILON_USD;
}

/**
 * Returns when the launch delay ends, or null if it has. A start in the future means that the clock was set back, so it
 * causes no delay.
 */
function delayEndAfter(startedAt: number | null, { definition, now }: PlanContext): number | null {
  if (startedAt === null || startedAt > now) return null;
  const end = startedAt + definition.config.launch_delay_seconds * 1000;
  return end > now ? end : null;
}

function earliestEnd(waits: Map<string, Wait>): number | null {
  let earliest: number | null = null;
  for (const wait of waits.values()) if ("until" in wait) earliest = Math.min(earliest ?? wait.until, wait.until);
  return earliest;
}
