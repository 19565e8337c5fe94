import type { Definition, Worker } from "../definition/definition.ts";
import type { RemoteHost } from "../definition/host.ts";
import { usesRounds } from "../definition/judges.ts";
import type { JournalEvent } from "../journal/events.ts";
import { membersOf } from "../journal/groups.ts";
import { type FleetState, isActive, isRunning, latestAttempt, openSubmission, outcomeOf } from "../journal/state.ts";
import type { AgentChoice } from "./agent-choice.ts";
import { loadOf, reservationOf, takeSlot } from "./capacity.ts";
import type { Decision } from "./decisions.ts";
import { decisionFor } from "./decisions.ts";
import { endOfWaiting, notApproved } from "./judging/judgement.ts";
import { isPromised, promisedTo, reviewReservationOf } from "./judging/reservations.ts";
import { blocksOf, judgeSubmissions } from "./judging/submissions.ts";
import { declaredDependencies } from "./members.ts";
import { ordersOf } from "./order.ts";
import { hasFreeSlot } from "./placement.ts";
import { agentOrWait, type PlanContext, shortageOf, waitOf } from "./readiness.ts";
import { canonicalJson } from "./results.ts";
import { type DailyBlock, isSettledWait, type Wait } from "./waits.ts";

export interface Plan {
  /** The workers to start now, in this order, each with the settings of the agent that it starts on. */
  start: Worker[];
  /** The fallback that a worker in `start` starts on, counting from 1, by the worker's id. */
  fallbacks: Map<string, number>;
  /** The host of each worker in `start` that does not run on this machine, by the worker's id. */
  hosts: Map<string, RemoteHost>;
  /** What to record before anything starts: the members of groups, the workers that end without an attempt, and rulings. */
  decisions: JournalEvent[];
  /** The workers that were queued in case they are stale, and whose dependencies have ended. Telling that takes I/O. */
  rechecks: Worker[];
  /** Why each other worker waits, by its id. Workers that are running or have ended are left out. */
  waits: Map<string, Wait>;
  /** The earliest time at which a wait ends without any event, or null if there is none. */
  wakeAt: number | null;
  /** Whether every worker has ended, or is blocked until the operator acts. */
  isSettled: boolean;
}

/** Decides which workers to start now, and why the rest wait. It is pure, and linear in the size of the DAG. */
export function plan(definition: Definition, state: FleetState, now: number, daily?: DailyBlock): Plan {
  const judgements = judgeSubmissions(definition, state);
  const blocked = new Map<string, Wait>();
  // Submitted work waits for workers that come after it in the DAG. If those turn out to be blocked, so are its dependents.
  for (;;) {
    const load = loadOf(state, now);
    const result = planOnce({ definition, state, now, daily, load, waits: new Map(), judgements, blocked });
    const known = blocked.size;
    for (const [id, block] of blocksOf(judgements, state, result.waits)) if (!blocked.has(id)) blocked.set(id, block);
    if (blocked.size === known) return result;
  }
}

function planOnce(context: PlanContext): Plan {
  const { definition, state, now, waits, load, judgements } = context;
  const { topological, preferred } = ordersOf(definition);

  const ready = new Map<Worker, AgentChoice>();
  const decisions: JournalEvent[] = [...judgements.events];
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
  let promisedUsd = promisedToReviews(context);
  for (const declared of withRoundsFirst(
    preferred.filter((worker) => ready.has(worker)),
    state,
  )) {
    const choice = ready.get(declared) as AgentChoice;
    const { worker, fallback } = choice;
    const host = choice.hosts.find((each) => hasFreeSlot(each, load));
    if (!host) {
      waits.set(worker.id, { status: "PENDING", cause: "host" });
      continue;
    }
    // What is promised to reviews that have begun is there for them, and for no other worker.
    const isPaidFor = isPromised(state, worker);
    const cause = shortageOf(worker, context, isPaidFor ? 0 : promisedUsd) ?? (delayEnd === null ? undefined : "delay");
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
    if (!isPaidFor) promisedUsd += reviewReservationOf(state, worker);
    delayEnd = delayEndAfter(now, context);
  }

  const isSettled = load.running + decisions.length + rechecks.length === 0 && [...waits.values()].every(isSettledWait);
  return { start, fallbacks, hosts, decisions, rechecks, waits, wakeAt, isSettled };
}

/** Returns what a hard budget keeps free for reviews that have begun. One that only the operator can move on keeps nothing. */
function promisedToReviews({ definition, state, waits }: PlanContext): number {
  if (definition.config.fleet_budget_mode !== "hard") return 0;
  const authors = definition.workers.filter(({ id, review }) => review && !isSettledWait(waits.get(id)));
  return authors.reduce((usd, author) => usd + promisedTo(state, author), 0);
}

/** Judges, and workers that have had a ruling, get a slot before new work does. */
function withRoundsFirst(workers: Worker[], state: FleetState): Worker[] {
  const [first, rest]: [Worker[], Worker[]] = [[], []];
  for (const worker of workers) {
    const attempt = usesRounds(worker) ? latestAttempt(state, worker.id) : undefined;
    const goesOn = worker.judges !== undefined || (attempt?.phase.kind === "suspended" && attempt.ruling);
    (goesOn ? first : rest).push(worker);
  }
  return [...first, ...rest];
}

/** Returns whether the plan has something to start or to record right now. */
export const hasWork = ({ start, decisions, rechecks }: Plan): boolean =>
  start.length + decisions.length + rechecks.length > 0;

function nextFor(worker: Worker, context: PlanContext): Wait | Decision | "recheck" | AgentChoice {
  const { state, judgements, blocked } = context;
  const on = judgements.awaited.get(worker.id);
  if (on) return blocked.get(worker.id) ?? { status: "PENDING", cause: "judgement", on };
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
function nextForGroup(group: Worker, context: PlanContext): Wait | JournalEvent {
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
  // A candidate that waits for the pick would never end by itself.
  const finalist = disturbed.find(({ id }) => openSubmission(latestAttempt(state, id))?.to === "pick");
  if (finalist) return endOfWaiting(state, finalist.id, notApproved("it is no longer a candidate"));
  return disturbed.length > 0
    ? { status: "PENDING", cause: "dependency", on: disturbed.map(({ id }) => id) }
    : decision;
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
