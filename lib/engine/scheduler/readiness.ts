import type { Definition, Worker } from "../definition/definition.ts";
import { providerNameOf } from "../definition/own-provider.ts";
import {
  type FleetState,
  isActive,
  latestAttempt,
  loopSubmission,
  outcomeOf,
  wasInterrupted,
} from "../journal/state.ts";
import { type AgentChoice, chooseAgent, withLimitsLeft } from "./agent-choice.ts";
import { EPSILON_USD, type Load, needsAgent } from "./capacity.ts";
import { neededToStart } from "./judging/reservations.ts";
import type { Judgements } from "./judging/submissions.ts";
import { ordersOf } from "./order.ts";
import { type DailyBlock, isSettledWait, type Wait } from "./waits.ts";

// Tells why a worker cannot start: its dependencies, a hold, a pause, its provider, a slot or a budget.

export interface PlanContext {
  definition: Definition;
  state: FleetState;
  now: number;
  daily: DailyBlock | undefined;
  load: Load;
  waits: Map<string, Wait>;
  judgements: Judgements;
  /** The workers whose work is submitted to others that are blocked. */
  blocked: Map<string, Wait>;
}

/**
 * Returns why the worker cannot start, on whichever agent. The waits of its dependencies must already be in
 * `context.waits`.
 */
export function waitOf(worker: Worker, context: PlanContext): Wait | undefined {
  const { state, waits } = context;
  const isSuspended = latestAttempt(state, worker.id)?.phase.kind === "suspended";
  const { failed, unfinished } = dependenciesOf(worker, awaitedDependencies(worker, isSuspended, context), context);

  if (failed.length > 0) return { status: "BLOCKED", cause: "dependency", on: failed };
  if (!isSuspended && !state.workers.get(worker.id)?.queued) return { status: "PENDING", cause: "not-queued" };
  if (isHeld(state, worker)) return { status: "BLOCKED", cause: "held" };
  const hasBudget = context.definition.config.max_budget_fleet > 0;
  if (hasBudget && exceedsBudget(withLimitsLeft(state, worker), context, 0))
    return { status: "BLOCKED", cause: "fleet-budget" };
  if (state.isPaused) return { status: "BLOCKED", cause: "paused" };
  if (unfinished.length === 0) return undefined;
  const outage = unfinished.map((id) => waits.get(id)).find((wait) => wait?.cause === "provider");
  return outage ?? { status: "PENDING", cause: "dependency", on: unfinished };
}

/** Returns the agent with which the worker competes for a slot, or why none of its agents can be used now. */
export function agentOrWait(declared: Worker, context: PlanContext): AgentChoice | Wait {
  const { daily, load } = context;
  const choice = chooseAgent(declared, context);
  if ("fault" in choice) return { status: "BLOCKED", cause: "provider", outage: choice };
  const { worker } = choice;
  if (!isSpending(context.state, worker)) return choice;
  const provider = providerNameOf(worker);
  const until = load.limitedUntil.get(provider);
  if (until !== undefined) return { status: "BLOCKED", cause: "usage-limit", until };
  if (daily && (daily.providers === "all" || daily.providers.includes(provider))) {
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

/** Returns the dependencies that have to end before the worker starts or goes on. */
function awaitedDependencies(worker: Worker, isSuspended: boolean, context: PlanContext): string[] {
  const { workers } = context.state;
  const { id, depends_on, in_loop } = worker;
  // Approved work holds that of its dependencies, so it is merged after theirs.
  if (isSuspended) return loopSubmission(workers.get(id)) ? depends_on : [];
  if (in_loop === undefined) return depends_on;
  return depends_on.filter((each) => !(isInLoopOf(worker, each, context) && loopSubmission(workers.get(each))));
}

/** Returns false if the worker's next start runs no agent. */
const isSpending = (state: FleetState, { id }: Worker): boolean =>
  !isActive(state, id) || needsAgent(state.workers.get(id));

function dependenciesOf(
  worker: Worker,
  ids: string[],
  context: PlanContext,
): { failed: string[]; unfinished: string[] } {
  const { state, waits } = context;
  const failed: string[] = [];
  const unfinished: string[] = [];
  for (const id of ids) {
    const outcome = outcomeOf(state.workers.get(id));
    const wait = waits.get(id);
    // If the budget or an outage blocks both workers, report that and not the dependency: it is what the operator must fix.
    const sharesBlock =
      wait?.cause === "provider" || (wait?.cause === "fleet-budget" && exceedsBudget(worker, context, 0));
    if (sharesBlock || (!outcome && !isSettledWait(wait))) unfinished.push(id);
    else if (outcome?.status !== "DONE" && !mayGoOnWithout(worker, id, context)) failed.push(id);
  }
  return { failed, unfinished };
}

function mayGoOnWithout(worker: Worker, dependency: string, context: PlanContext): boolean {
  if (worker.on_dependency_failure === "block") return false;
  // A blocked or interrupted worker of its loop may still submit work, and this one would then be paid for twice.
  const record = context.state.workers.get(dependency);
  return !isInLoopOf(worker, dependency, context) || (outcomeOf(record) !== undefined && !wasInterrupted(record));
}

const isInLoopOf = ({ in_loop }: Worker, id: string, { definition }: PlanContext): boolean =>
  in_loop !== undefined && ordersOf(definition).byId.get(id)?.in_loop === in_loop;

/** Returns what the fleet lacks to start one more worker: a slot, or budget that running workers have not reserved. */
export function shortageOf(
  worker: Worker,
  context: PlanContext,
  promisedUsd: number,
): "slot" | "reservation" | undefined {
  const { definition, load } = context;
  if (load.running - load.waiting >= definition.config.max_concurrent) return "slot";
  return exceedsBudget(worker, context, load.reservedUsd + promisedUsd) ? "reservation" : undefined;
}

function exceedsBudget(worker: Worker, { definition, state, load }: PlanContext, reservedUsd: number): boolean {
  const { max_budget_fleet: budget, fleet_budget_mode: mode } = definition.config;
  if (budget === 0 || worker.for_each || !isSpending(state, worker)) return false;
  if (mode === "soft") return load.spentUsd >= budget - EPSILON_USD;
  const reservation = neededToStart(state, worker);
  return reservation > 0 && load.spentUsd + reservedUsd + reservation > budget + EPSILON_USD;
}
