import { badInput, conflict } from "../../system/errors.ts";
import { listSome } from "../../system/text/text.ts";
import type { Worker, WorkerGraph } from "../definition/definition.ts";
import { isCandidate } from "../definition/judges.ts";
import { workerNamed } from "../definition/worker-named.ts";
import type { Fleet } from "../fleet.ts";
import { isQuestion, type JournalEvent } from "../journal/events.ts";
import { membersOf } from "../journal/groups.ts";
import { lastRound } from "../journal/rounds.ts";
import {
  type FleetState,
  isActive,
  isRunning,
  isSkipped,
  latestAttempt,
  openSubmission,
  outcomeOf,
} from "../journal/state.ts";
import { loopOf } from "../scheduler/judging/loop.ts";
import { eventsToExcuseJudges, eventsToPick, finalistsOf } from "../scheduler/judging/pick.ts";
import { ordersOf } from "../scheduler/order.ts";
import type { Caller } from "./caller.ts";
import { idleDescendants, queue } from "./change.ts";
import type { Acceptance } from "./results.ts";
import { endedWith, refuseJudge } from "./rounds.ts";
import { transact } from "./transact.ts";
import { pinInForce } from "./validate.ts";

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
function hasSucceeded(state: FleetState, id: string): boolean {
  const outcome = outcomeOf(state.workers.get(id));
  return outcome?.status === "DONE" && !isSkipped(outcome);
}

const hasWon = (state: FleetState, { id, group }: Worker): boolean =>
  state.workers.get(group ?? "")?.winner?.id === id && hasSucceeded(state, id);

/** Throws unless the operator can make this candidate the winner now. */
function requirePickable(definition: WorkerGraph, state: FleetState, { id, group }: Worker): void {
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

/** Throws for a reviewer, for a group that asks which candidate is to win, and for a candidate that cannot win now. */
export function requireAcceptable(definition: WorkerGraph, state: FleetState, worker: Worker): void {
  const { id, candidates } = worker;
  refuseJudge(worker, (subject) => `To overrule it, accept "${subject}". If that is still waiting, kill it first.`);
  if (candidates && isQuestion(outcomeOf(state.workers.get(id))))
    throw badInput(
      `"${id}" is a group of candidates. Accept the one that is to win, such as ${finalistsOf(state, id)[0]?.id}.`,
    );
  if (isCandidate(worker)) requirePickable(definition, state, worker);
}

/** Whether the judge of the worker's loop has still to approve or reject it. Until then its work is not merged. */
export const isInOpenLoop = (definition: WorkerGraph, state: FleetState, { in_loop }: Worker): boolean =>
  in_loop !== undefined && loopOf(definition, in_loop).some(({ id }) => !outcomeOf(state.workers.get(id)));

/** Makes a candidate that has passed its gates the winner. Its runner then delivers the work, as for any other winner. */
export async function pickFinalist(
  fleet: Fleet,
  caller: Caller,
  worker: Worker,
  merge: boolean | undefined,
): Promise<Acceptance> {
  const { id } = worker;
  if (merge !== undefined && merge !== (worker.merge === "auto"))
    throw badInput(
      `"${id}" is delivered as its "merge" says once it has won, so this takes no ${merge ? "--merge" : "--no-merge"}.`,
    );
  const pin = await pinInForce(fleet, caller);
  await transact(fleet, caller, pin.definition, (state) => {
    requirePickable(pin.definition, state, worker);
    if (openSubmission(latestAttempt(state, id))?.to !== "pick")
      throw conflict(`worker "${id}" has changed meanwhile. Run this again.`);
    const events = eventsToPick(workerNamed(pin.definition, worker.group ?? ""), state, {
      id,
      by: "operator",
      comments: "",
    });
    return { pin, events: [...events, ...queue(idleDescendants(pin, state, id))] };
  });
  const next = { none: "", auto: " Its work is being merged.", pr: " Its pull request is being opened." }[worker.merge];
  return { result: "accepted", merged_into: null, detail: `It has won, and the other candidates are skipped.${next}` };
}
