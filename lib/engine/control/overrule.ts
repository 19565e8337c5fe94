import { conflict } from "../../system/errors.ts";
import { listSome } from "../../system/text/text.ts";
import type { Worker, WorkerGraph } from "../definition/definition.ts";
import { isCandidate } from "../definition/judges.ts";
import type { JournalEvent } from "../journal/events.ts";
import { membersOf } from "../journal/groups.ts";
import { lastRound } from "../journal/rounds.ts";
import { type FleetState, isActive, isRunning, isSkipped, latestAttempt, outcomeOf } from "../journal/state.ts";
import { eventsToExcuseJudges, eventsToPick } from "../scheduler/judging/pick.ts";
import { ordersOf } from "../scheduler/order.ts";
import { endedWith } from "./rounds.ts";

// How `accept` takes the place of a reviewer, of a loop's judge, or of the pick among candidates.

/** Returns the events that record that the operator has decided in place of those who judge the worker. */
export function eventsToOverrule(definition: WorkerGraph, state: FleetState, worker: Worker): JournalEvent[] {
  const record = state.workers.get(worker.id);
  const last = lastRound(record);
  const wasNotApproved =
    last?.verdict === "approve"
      ? hasFailedReview(state, worker.id)
      : latestAttempt(state, worker.id)?.submission || last;
  const isOverruled =
    (worker.review || worker.loop) && !worker.for_each && wasNotApproved && !hasSucceeded(state, worker.id);
  const round = { number: last?.number ?? 0, verdict: "overruled", comments: "" } as const;
  const group = isCandidate(worker) ? ordersOf(definition).byId.get(worker.group ?? "") : undefined;
  return [
    ...(isOverruled ? [{ type: "round", worker: worker.id, round } as const] : []),
    ...eventsToExcuseJudges(worker, state),
    ...(group && !hasWon(state, worker)
      ? eventsToPick(group, state, { id: worker.id, by: "operator", comments: "" })
      : []),
  ];
}

function hasFailedReview(state: FleetState, id: string): boolean {
  const outcome = outcomeOf(state.workers.get(id));
  return outcome?.status === "FAILED" && outcome.reason === "review";
}

/** False for a candidate that has lost, although that is stored as DONE. */
export function hasSucceeded(state: FleetState, id: string): boolean {
  const outcome = outcomeOf(state.workers.get(id));
  return outcome?.status === "DONE" && !isSkipped(outcome);
}

const hasWon = (state: FleetState, { id, group }: Worker): boolean =>
  state.workers.get(group ?? "")?.winner?.id === id && hasSucceeded(state, id);

/** Throws unless the operator can make this candidate the winner now. */
export function requirePickable(definition: WorkerGraph, state: FleetState, { id, group }: Worker): void {
  const head = ordersOf(definition).byId.get(group ?? "");
  if (!head || hasSucceeded(state, id)) return;
  const others = endedWith(definition, state, head).filter((each) => each !== id);
  const winner = membersOf(state, head.id).find(
    (each) => hasSucceeded(state, each.id) || isBeingMerged(state, head.id, each.id),
  );
  if (winner)
    throw conflict(
      `"${winner.id}" has won already. \`fleet merge\` can still merge the branch of "${id}", if you name it.`,
    );
  const running = others.filter((each) => isRunning(latestAttempt(state, each)));
  if (running.length > 0)
    throw conflict(`${listSome(running)} must end before you pick a candidate. Wait, or kill them.`);
}

const isBeingMerged = (state: FleetState, group: string, id: string): boolean =>
  state.workers.get(group)?.winner?.id === id &&
  isActive(state, id) &&
  latestAttempt(state, id)?.ruling?.kind === "approve" &&
  latestAttempt(state, id)?.submission?.to === "pick";
