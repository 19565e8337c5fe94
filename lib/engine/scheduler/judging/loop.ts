import { plural } from "../../../system/text/text.ts";
import type { Loop, Worker, WorkerGraph } from "../../definition/definition.ts";
import { isQuestion, type JournalEvent } from "../../journal/events.ts";
import { currentRounds, hasRoundsLeft, nextRoundNumber, type Opinion, roundLimit } from "../../journal/rounds.ts";
import {
  type FleetState,
  isSkipped,
  latestAttempt,
  loopSubmission,
  openSubmission,
  outcomeOf,
  wasInterrupted,
} from "../../journal/state.ts";
import { ordersOf } from "../order.ts";
import {
  describeEnd,
  endOfWaiting,
  escalated,
  type Judgement,
  lastBeganAt,
  notApproved,
  opinionIn,
  ruled,
} from "./judgement.ts";

/** Returns the workers of a loop, each after its dependencies, and so with the judge last. */
export const loopOf = (definition: WorkerGraph, judge: string): Worker[] => ordersOf(definition).loops.get(judge) ?? [];

interface LoopState {
  state: FleetState;
  judge: string;
  loop: Loop;
  members: string[];
  /** The members whose work waits for a verdict, or for its turn to be merged. */
  waiting: string[];
}

/** Decides about a loop in which at least one worker has submitted its work. */
export function judgeLoop(workers: Worker[], state: FleetState): Judgement {
  const { id: judge, loop } = workers.at(-1) as Worker & { loop: Loop };
  const members = workers.map(({ id }) => id);
  const waiting = members.filter((id) => loopSubmission(state.workers.get(id)));
  const context: LoopState = { state, judge, loop, members, waiting };
  const record = state.workers.get(judge);
  const outcome = outcomeOf(record);

  const outdated = outdatedMembers(workers, state);
  if (outdated.length > 0) {
    if (!outcome && !hasRoundsLeft(record, loop.max_rounds))
      return { events: failAll(context, `the work changed after the last verdict of ${judge}, and no round is left`) };
    return { events: [{ type: "repeated", workers: outdated, detail: "work that it builds on has changed" }] };
  }

  const busy = members.filter((id) => !loopSubmission(state.workers.get(id)) && !outcomeOf(state.workers.get(id)));
  const failed = members.filter((id) => (outcomeOf(state.workers.get(id))?.status ?? "DONE") !== "DONE");
  if (busy.length > 0) return { awaits: [...failed, ...busy] };
  if (isQuestion(outcome) || wasInterrupted(record)) return { awaits: [judge] };
  // The operator has accepted the judge.
  if (outcome?.status === "DONE" && !isSkipped(outcome)) return { events: approveAll(context) };
  const opinion = opinionIn(openSubmission(latestAttempt(state, judge))?.result, judge);
  if (opinion) return { events: afterVerdict(context, opinion) };
  return { events: failAll(context, `it is not approved, since ${judge} ${describeEnd(outcome)}`) };
}

/** Returns the members that did their part before some work that they build on was submitted. */
function outdatedMembers(workers: Worker[], state: FleetState): string[] {
  const changedAt = new Map<string, number>();
  const beganAt = new Map<string, number>();
  const latestOf = (positions: Map<string, number>, ids: string[]): number =>
    ids.reduce((latest, id) => Math.max(latest, positions.get(id) ?? 0), 0);
  return workers.flatMap(({ id, depends_on }) => {
    const record = state.workers.get(id);
    const upstream = latestOf(changedAt, depends_on);
    const submission = loopSubmission(record);
    changedAt.set(id, Math.max(upstream, submission?.position ?? 0));
    beganAt.set(id, Math.max(latestOf(beganAt, depends_on), submission ? lastBeganAt(record) : 0));
    // A member that was killed while it waited for that work stays killed.
    if (record?.override?.kind === "cancelled" && record.override.position > latestOf(beganAt, depends_on)) return [];
    // Work that is approved stays so, unless work before it is submitted after it.
    const doneAt = submission && record?.attempts.at(-1)?.ruling ? submission.position : lastBeganAt(record);
    return (submission || outcomeOf(record)) && doneAt < upstream ? id : [];
  });
}

function afterVerdict(context: LoopState, opinion: Opinion): JournalEvent[] {
  const { state, judge, loop, members } = context;
  const { verdict, comments } = opinion;
  const record = state.workers.get(judge);
  const number = nextRoundNumber(record);
  const round: JournalEvent = {
    type: "round",
    worker: judge,
    round: { number, verdict, comments, opinions: [opinion] },
  };
  if (verdict === "escalate") return [round, endOfWaiting(state, judge, escalated(opinion))];

  const verdicts = [...currentRounds(record).map((each) => each.verdict), verdict];
  const approvals = verdicts.length - 1 - verdicts.findLastIndex((each) => each !== "approve");
  if (approvals >= loop.approvals) return [round, ...approveAll(context)];
  if (number < roundLimit(record, loop.max_rounds))
    return [round, { type: "repeated", workers: members, detail: `${judge} ended round ${number} with "${verdict}"` }];
  const lacking = verdict === "approve" ? `it needs ${loop.approvals} approvals in a row` : comments;
  return [round, ...failAll(context, `it is not approved after ${plural(number, "round")}: ${lacking}`)];
}

const approveAll = ({ state, waiting }: LoopState): JournalEvent[] =>
  waiting.flatMap((id) => (openSubmission(latestAttempt(state, id)) ? ruled(state, id, { kind: "approve" }) : []));

const failAll = ({ state, waiting }: LoopState, detail: string): JournalEvent[] =>
  waiting.map((id) => endOfWaiting(state, id, notApproved(detail)));
