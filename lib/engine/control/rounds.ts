import { badInput } from "../../system/errors.ts";
import type { Worker, WorkerGraph } from "../definition/definition.ts";
import { agentIndexFor } from "../definition/fallback.ts";
import { hostNamed } from "../definition/host.ts";
import { judgesOf, usesRounds } from "../definition/judges.ts";
import type { JournalEvent } from "../journal/events.ts";
import { membersOf } from "../journal/groups.ts";
import { type FleetState, isActive, latestAttempt, outcomeOf, wasInterrupted } from "../journal/state.ts";
import { loopOf } from "../scheduler/judging/loop.ts";
import { ordersOf } from "../scheduler/order.ts";
import { queue } from "./change.ts";

// What the verbs have to know about reviewers, loops and candidates.

/** Whether some work is waiting for this reviewer or judge of candidates. */
const isAwaited = (state: FleetState, { judges = "" }: Worker): boolean =>
  [judges, ...membersOf(state, judges).map(({ id }) => id)].some((id) => isActive(state, id));

/** Whether the worker's attempt was cut off in its rounds, and goes on from there in place of starting again. */
export const mustBeReopened = (state: FleetState, worker: Worker): boolean =>
  usesRounds(worker) &&
  wasInterrupted(state.workers.get(worker.id)) &&
  (!worker.judges || isAwaited(state, worker)) &&
  hasSameAgent(state, worker);

/** A conversation can go on only with the agent and on the host that have it. */
function hasSameAgent(state: FleetState, worker: Worker): boolean {
  const attempt = latestAttempt(state, worker.id);
  return attempt !== undefined && agentIndexFor(worker, attempt) >= 0 && hostNamed(worker, attempt.host) !== undefined;
}

/** Returns the events that run these workers. Reviewers and judges of candidates run when the scheduler asks them. */
export function eventsToRun(state: FleetState, workers: Worker[]): JournalEvent[] {
  const queued: string[] = [];
  const events: JournalEvent[] = [];
  for (const worker of workers) {
    const { id, judges } = worker;
    if (mustBeReopened(state, worker))
      events.push({ type: "reopened", worker: id, token: latestAttempt(state, id)?.token ?? "" });
    else if (judges === undefined) queued.push(id);
    else if (wasInterrupted(state.workers.get(id)) && isAwaited(state, worker))
      events.push({ type: "asked", workers: [id] });
  }
  return [...queue(queued), ...events];
}

/** Throws for a reviewer or a judge of candidates. `advice` gets the id of the worker whose work it judges. */
export function refuseJudge({ id, judges }: Worker, advice: (subject: string) => string): void {
  if (judges !== undefined) throw badInput(`"${id}" only judges the work of "${judges}". ${advice(judges)}`);
}

/** Returns the other workers of a loop that has failed. One of them cannot run again without the rest. */
export function restOfFailedLoop(definition: WorkerGraph, state: FleetState, { id, in_loop }: Worker): Worker[] {
  if (in_loop === undefined) return [];
  const workers = loopOf(definition, in_loop);
  const hasEnded = outcomeOf(state.workers.get(in_loop)) && !workers.some((each) => isActive(state, each.id));
  const hasFailed = (each: Worker): boolean => outcomeOf(state.workers.get(each.id))?.status !== "DONE";
  return hasEnded ? workers.filter((each) => each.id !== id && hasFailed(each)) : [];
}

/** Returns the workers that end with this one: a group's members, the workers of a judge's loop, and all who judge them. */
export function endedWith(definition: WorkerGraph, state: FleetState, worker: Worker): string[] {
  const { byId } = ordersOf(definition);
  const members = membersOf(state, worker.id).map(({ id }) => id);
  const inLoop = worker.loop ? loopOf(definition, worker.id).map(({ id }) => id) : [];
  const judges = [worker.id, ...members, ...inLoop].flatMap((id) => {
    const each = byId.get(id);
    return each ? judgesOf(each).map((judge) => judge.id) : [];
  });
  return [...members, ...inLoop, ...judges.filter((id) => state.workers.has(id))].filter((id) => id !== worker.id);
}
