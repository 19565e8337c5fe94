import type { Definition, Worker } from "../definition/definition.ts";
import type { RemoteHost } from "../definition/host.ts";
import { membersOf } from "../journal/groups.ts";
import { type FleetState, isActive, isRunning, latestAttempt, outcomeOf } from "../journal/state.ts";
import type { AgentChoice } from "./agent-choice.ts";
import { chooseAgent, withLimitsLeft } from "./agent-choice.ts";
import { EPSILON_USD, type Load, loadOf, reservationOf, takeSlot } from "./capacity.ts";
import type { Decision } from "./decisions.ts";
import { decisionFor } from "./decisions.ts";
import { declaredDependencies } from "./members.ts";
import { ordersOf } from "./order.ts";
import { hasFreeSlot } from "./placement.ts";
import { canonicalJson } from "./results.ts";
import { type DailyBlock, isSettledWait, type Wait } from "./waits.ts";

export interface Plan {
  /** The workers to start now, in this order, each with the settings of the agent that it starts on. */
  start: Worker[];
  /** The fallback that a worker in `start` starts on, counting from 1, by the worker's id. */
  fallbacks: Map<string, number>;
  /** The host of each worker in `start` that does not run on this machine, by the worker's id. */
  hosts: Map<string, RemoteHost>;
  /** What to record before anything starts: the members of groups, and the workers that end without an attempt. */
  decisions: Decision[];
  /** The workers that were queued in case they are stale, and whose dependencies have ended. Telling that takes I/O. */
  rechecks: Worker[];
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
  const decisions: Decision[] = [];
  const rechecks: Worker[] = [];
  for (const worker of topological) {
    if (outcomeOf(state.workers.get(worker.id)) || isRunning(latestAttempt(state, worker.id))) continue;
    const next = worker.for_each ? nextForGroup(worker, context) : nextFor(worker, context);
    if (next === "recheck") rechecks.push(worker);
    else if ("cause" in next) waits.set(worker.id, next);
    else if ("type" in next) decisions.push(next);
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

  const isSettled = load.running + decisions.length + rechecks.length === 0 && [...waits.values()].every(isSettledWait);
  return { start, fallbacks, hosts, decisions, rechecks, waits, wakeAt, isSettled };
}

/** Returns whether the plan has something to start or to record right now. */
export const hasWork = ({ start, decisions, rechecks }: Plan): boolean =>
  start.length + decisions.length + rechecks.length > 0;

function nextFor(worker: Worker, context: PlanContext): Wait | Decision | "recheck" | AgentChoice {
  const { state } = context;
  const wait = waitOf(worker, context);
  if (wait) return wait;
  const { queued } = state.workers.get(worker.id) ?? {};
  // A suspended attempt, a follow-up and a takeover go on with work that was already decided on.
  if (!queued || queued.followUp?.conversation || queued.followUp?.takeover) return agentOrWait(worker, context);
  // Its item may be about to change, or to leave the list.
  if (worker.group !== null && state.workers.get(worker.group)?.queued)
    return { status: "PENDING", cause: "dependency", on: [worker.group] };
  return decisionFor(worker, worker.depends_on, state) ?? (queued.ifStale ? "recheck" : agentOrWait(worker, context));
}

/** A group that is queued gets its members. After that it waits for them. */
function nextForGroup(group: Worker, context: PlanContext): Wait | Decision {
  const { state, waits } = context;
  const record = state.workers.get(group.id);
  const members = membersOf(state, group.id);
  if (record?.tally && !record.queued) {
    const on = members.map(({ id }) => id).filter((id) => !outcomeOf(state.workers.get(id)));
    if (on.every((id) => waits.get(id)?.cause === "not-queued")) return { status: "PENDING", cause: "not-queued" };
    if (!on.every((id) => isSettledWait(waits.get(id)))) return { status: "PENDING", cause: "dependency", on };
    return (
      on.map((id) => waits.get(id)).find((wait) => wait?.cause === "provider") ?? {
        status: "BLOCKED",
        cause: "dependency",
        on,
      }
    );
  }
  const depends_on = declaredDependencies(group);
  const wait = waitOf({ ...group, depends_on }, context);
  if (wait) return wait;
  const decision = decisionFor(group, depends_on, state) as Decision;
  // A member must not lose its item, or get another, while it works on it.
  const isExpansion = decision.type === "expanded";
  const staying = new Map(isExpansion ? decision.members.map(({ id, item }) => [id, item]) : []);
  const disturbed = members.filter(
    ({ id, item }) => isActive(state, id) && canonicalJson(staying.get(id)) !== canonicalJson(item),
  );
  return disturbed.length > 0
    ? { status: "PENDING", cause: "dependency", on: disturbed.map(({ id }) => id) }
    : decision;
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
export function isHeld(state: FleetState, { id, hold }: Worker): boolean {
  const record = state.workers.get(id);
  // Getting its members is to a group what a first attempt is to any other worker.
  return hold && !record?.isReleased && !record?.tally && !latestAttempt(state, id);
}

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
  if (budget === 0 || worker.for_each) return false;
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
