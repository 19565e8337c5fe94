import type { Worker } from "../definition/definition.ts";
import { isCandidate, usesRounds } from "../definition/judges.ts";
import { isQuestion } from "../journal/events.ts";
import { membersOf } from "../journal/groups.ts";
import type { Opinion } from "../journal/rounds.ts";
import {
  type FleetState,
  isSkipped,
  latestAttempt,
  openSubmission,
  outcomeOf,
  wasInterrupted,
} from "../journal/state.ts";
import { opinionIn } from "../scheduler/judging/judgement.ts";
import { resultIn } from "../scheduler/results.ts";

// What the end of a reviewer, a candidate or a worker of a loop means for the operator.

/** Returns the answer of a reviewer that is DONE. */
export const opinionOf = (state: FleetState, id: string): Opinion | undefined => opinionIn(resultIn(state, id), id);

/** Whether it is a candidate that has run and lost. It is SKIPPED, but its attempt is still worth showing. */
export function hasLost(worker: Worker, state: FleetState): boolean {
  const record = state.workers.get(worker.id);
  return isCandidate(worker) && isSkipped(outcomeOf(record)) && Boolean(record?.attempts.length);
}

/**
 * Whether the worker has ended without success, and the operator has to hear of that only through another: the author
 * for a reviewer, the group for a candidate, and the judge for the workers of a loop.
 */
export function isAnsweredForByAnother(worker: Worker, state: FleetState): boolean {
  if (!usesRounds(worker)) return false;
  const { id, judges, in_loop, group } = worker;
  const record = state.workers.get(id);
  const outcome = outcomeOf(record);
  if (!outcome || outcome.status === "DONE") return false;
  if (judges) return !(wasInterrupted(record) && awaitsJudgement(state, judges));
  const reason = outcome.status === "FAILED" ? outcome.reason : undefined;
  if (isCandidate(worker)) {
    const ofGroup = outcomeOf(state.workers.get(group ?? ""));
    return reason !== "lost" && (ofGroup ? isQuestion(ofGroup) : reason !== "question");
  }
  if (!in_loop || in_loop === id || reason !== "review") return false;
  const ofJudge = outcomeOf(state.workers.get(in_loop));
  return latestAttempt(state, id)?.submission?.to === "loop" && ofJudge !== undefined && ofJudge.status !== "DONE";
}

/** `subject` is an author, or a group of candidates. */
const awaitsJudgement = (state: FleetState, subject: string): boolean =>
  [{ id: subject }, ...membersOf(state, subject)].some(({ id }) => openSubmission(latestAttempt(state, id)));
