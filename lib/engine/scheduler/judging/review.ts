import { plural } from "../../../system/text/text.ts";
import type { Worker } from "../../definition/definition.ts";
import { reviewersOf } from "../../definition/judges.ts";
import type { JournalEvent } from "../../journal/events.ts";
import {
  currentRounds,
  hasRoundsLeft,
  lastRound,
  nextRoundNumber,
  type Opinion,
  type Round,
  type Ruling,
  roundLimit,
  type Submission,
} from "../../journal/rounds.ts";
import { type FleetState, outcomeOf, wasInterrupted } from "../../journal/state.ts";
import { resultIn } from "../results.ts";
import { describeEnd, escalated, type Judgement, mustBeAsked, notApproved, opinionIn, ruled } from "./judgement.ts";

/** Asks the reviewers about the author's work, and rules on it once all of them have ended. */
export function judgeReview(
  author: Worker,
  submission: Submission & { position: number },
  state: FleetState,
): Judgement {
  const { id, review } = author;
  const record = state.workers.get(id);
  const rule = (ruling: Ruling, ...before: JournalEvent[]): Judgement => ({
    events: [...before, ruled(state, id, ruling)],
  });
  const fail = (detail: string, ...before: JournalEvent[]): Judgement =>
    rule({ kind: "end", outcome: notApproved(detail) }, ...before);
  // The operator may have removed the review since.
  if (!review) return rule({ kind: "approve" });

  const reviewers = reviewersOf(author).map((reviewer) => reviewer.id);
  const unasked = reviewers.filter((reviewer) => mustBeAsked(state, reviewer, submission.position));
  if (unasked.length === reviewers.length) {
    const last = lastRound(record);
    const isSame = submission.content !== undefined && submission.content === last?.content;
    if (isSame && last?.verdict === "approve") return rule({ kind: "approve" });
    if (isSame && currentRounds(record).at(-1)?.verdict === "revise")
      return fail(`it changed nothing after review ${last?.number}, which said: ${last?.comments}`);
    if (!hasRoundsLeft(record, review.max_rounds))
      return fail("it changed after its last review, and has no round left");
  }
  if (unasked.length > 0) return { events: [{ type: "asked", workers: unasked }] };

  const awaits = reviewers.filter(
    (each) => !outcomeOf(state.workers.get(each)) || wasInterrupted(state.workers.get(each)),
  );
  if (awaits.length > 0) return { awaits };

  const opinions = reviewers.flatMap((reviewer) => opinionIn(resultIn(state, reviewer), reviewer) ?? []);
  const silent = reviewers.find((reviewer) => !opinions.some(({ by }) => by === reviewer));
  if (silent) return fail(`it is not approved, since ${silent} ${describeEnd(outcomeOf(state.workers.get(silent)))}`);

  const round = roundOf(nextRoundNumber(record), opinions, submission);
  const recorded: JournalEvent = { type: "round", worker: id, round };
  const question = opinions.find(({ verdict }) => verdict === "escalate");
  if (question) return rule({ kind: "end", outcome: escalated(question) }, recorded);
  if (round.verdict === "approve") return rule({ kind: "approve" }, recorded);
  if (round.number < roundLimit(record, review.max_rounds)) return rule({ kind: "revise" }, recorded);
  return fail(`it is not approved after ${plural(round.number, "review")}: ${round.comments}`, recorded);
}

/** The round's verdict is the least favourable one, and its comments are those that ask for something. */
function roundOf(number: number, opinions: Opinion[], { commit, content }: Submission): Round {
  const verdict =
    (["escalate", "revise"] as const).find((each) => opinions.some((given) => given.verdict === each)) ?? "approve";
  const comments = opinions
    .filter((given) => verdict === "approve" || given.verdict !== "approve")
    .map((given) => (opinions.length > 1 ? `${given.by}: ${given.comments}` : given.comments))
    .join("\n\n");
  return { number, verdict, comments, opinions, content, commit: commit ?? undefined };
}
