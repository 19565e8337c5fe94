import type { Worker, WorkerGraph } from "../definition/definition.ts";
import { usesRounds } from "../definition/judges.ts";
import { membersOf } from "../journal/groups.ts";
import {
  bestRound,
  currentRounds,
  lastRound,
  nextRoundNumber,
  roundLimit,
  type Stage,
  type Winner,
} from "../journal/rounds.ts";
import {
  type Attempt,
  type FleetState,
  isRunning,
  isSkipped,
  latestAttempt,
  outcomeOf,
  type WorkerRecord,
} from "../journal/state.ts";
import { ordersOf } from "../scheduler/order.ts";
import { opinionOf } from "./judged.ts";
import type { RoundFields } from "./schemas/rounds.ts";

// Tells how far a review, a loop, a pick or an optimisation has come.

const NO_ROUNDS: RoundFields = {
  round: null,
  max_rounds: null,
  verdict: null,
  score: null,
  baseline_score: null,
  winner: null,
};

export function roundFieldsOf(worker: Worker, definition: WorkerGraph, state: FleetState): RoundFields {
  if (!usesRounds(worker)) return NO_ROUNDS;
  const { id, review, optimize, in_loop } = worker;
  if (worker.judges) return { ...NO_ROUNDS, verdict: opinionOf(state, id)?.verdict ?? null };
  if (worker.for_each) {
    const winner = winnerOf(state, id) ?? null;
    return { ...NO_ROUNDS, winner, score: (winner && latestAttempt(state, winner.id)?.submission?.score) ?? null };
  }
  const record = state.workers.get(id);
  const attempt = record?.attempts.at(-1);
  const score = (record?.queued ? undefined : attempt?.submission?.score) ?? null;
  const loop = in_loop === undefined ? undefined : ordersOf(definition).byId.get(in_loop)?.loop;
  // A worker of a loop shows its own reviews only for as long as they hold it up.
  const isHeldUp = attempt?.submission?.to === "review" && !record?.queued && lastRound(record)?.verdict !== "approve";
  if (in_loop && loop && !isHeldUp) {
    const judge = state.workers.get(in_loop);
    const isOver = outcomeOf(record) !== undefined || isApproved(attempt, record, "loop");
    return countRounds(judge, loop.max_rounds, !isOver && Boolean(attempt ?? lastRound(judge)));
  }
  const isOpen = attempt !== undefined && !outcomeOf(record);
  if (optimize) {
    return {
      ...countRounds(record, optimize.max_rounds, isOpen && !(isRunning(attempt) && attempt.phase.step === "merge")),
      score: bestRound(record)?.score ?? null,
      baseline_score: currentRounds(record).find(({ verdict }) => verdict === "baseline")?.score ?? null,
    };
  }
  if (!review) return { ...NO_ROUNDS, score };
  return { ...countRounds(record, review.max_rounds, isOpen && !isPastReview(record)), score };
}

function countRounds(record: WorkerRecord | undefined, most: number, isUnderWay: boolean): RoundFields {
  const max_rounds = roundLimit(record, most);
  const last = lastRound(record);
  return {
    ...NO_ROUNDS,
    round: isUnderWay ? Math.min(nextRoundNumber(record), max_rounds) : last?.number || null,
    max_rounds,
    verdict: last && last.verdict !== "baseline" ? last.verdict : null,
  };
}

const isApproved = (attempt: Attempt | undefined, record: WorkerRecord | undefined, by: Stage): boolean =>
  !record?.queued && attempt?.submission?.to === by && attempt.ruling?.kind === "approve";

/** Whether the reviewers have had their last word on the work, and the attempt only has to go on from there. */
function isPastReview(record: WorkerRecord | undefined): boolean {
  const attempt = record?.queued ? undefined : record?.attempts.at(-1);
  if (attempt?.ruling) return attempt.ruling.kind !== "revise";
  return attempt?.phase.kind === "submitted" && attempt.submission?.to !== "review";
}

/** Returns the winner of a group, unless the candidates that lost are competing again. */
export function winnerOf(state: FleetState, group: string): Winner | undefined {
  const { winner, queued, verdict } = state.workers.get(group) ?? {};
  const isSettled = ({ id }: { id: string }): boolean =>
    id === winner?.id || isSkipped(outcomeOf(state.workers.get(id)));
  return winner && !queued && !verdict && membersOf(state, group).every(isSettled) ? winner : undefined;
}

/** Returns how many attempts ran something again. The next round of a loop or of a review does not count. */
export const retriesOf = (attempts: readonly Attempt[]): number =>
  attempts.reduce((count, { followedBy }, index) => count + Number(!followedBy && index < attempts.length - 1), 0);
