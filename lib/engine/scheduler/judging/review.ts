import { plural } from "../../../system/text/text.ts";
import type { Review, Worker } from "../../definition/definition.ts";
import { reviewersOf } from "../../definition/judges.ts";
import type { Ruling, Submission } from "../../journal/events.ts";
import {
  currentRounds,
  hasRoundsLeft,
  lastRound,
  nextRoundNumber,
  type Opinion,
  type Round,
  roundLimit,
} from "../../journal/rounds.ts";
import { type FleetState, outcomeOf } from "../../journal/state.ts";
import {
  answerSince,
  describeEnd,
  escalated,
  hasToAnswer,
  type Judgement,
  mustBeAsked,
  notApproved,
  opinionIn,
  ruled,
} from "./judgement.ts";
import { reviewerOutOfMoney } from "./reservations.ts";

/** Asks the reviewers about the author's work, and rules on it once all of them have ended. */
export function judgeReview(
  author: Worker,
  submission: Submission & { position: number },
  state: FleetState,
): Judgement {
  const { id, review } = author;
  const rule = (ruling: Ruling): Judgement => ({ events: [ruled(state, id, ruling)] });
  // The operator may have removed the review since.
  if (!review) return rule({ kind: "approve" });

  const reviewers = reviewersOf(author).map((reviewer) => reviewer.id);
  const unasked = reviewers.filter((reviewer) => mustBeAsked(state, reviewer, submission.position));
  const known = unasked.length === reviewers.length && rulingWithoutReview(author, review, submission, state);
  if (known) return rule(known);
  if (unasked.length > 0) return { events: [{ type: "asked", workers: unasked }] };
  const awaits = reviewers.filter((reviewer) => hasToAnswer(state, reviewer));
  if (awaits.length > 0) return { awaits };

  const opinions = reviewers.flatMap((each) => opinionIn(answerSince(state, each, submission.position), each) ?? []);
  const silent = reviewers.find((reviewer) => !opinions.some(({ by }) => by === reviewer));
  if (silent)
    return rule(failure(`it is not approved, since ${silent} ${describeEnd(outcomeOf(state.workers.get(silent)))}`));

  const record = state.workers.get(id);
  const round = roundOf(nextRoundNumber(record), opinions, submission);
  const ruling = rulingAfter(round, roundLimit(record, review.max_rounds), reviewerOutOfMoney(state, author));
  return { events: [{ type: "round", worker: id, round }, ruled(state, id, ruling)] };
}

const failure = (detail: string): Ruling => ({ kind: "end", outcome: notApproved(detail) });

/** Returns the ruling on work that was reviewed before as it is, or that cannot be reviewed again. */
function rulingWithoutReview(
  author: Worker,
  review: Review,
  { content }: Submission,
  state: FleetState,
): Ruling | undefined {
  const record = state.workers.get(author.id);
  const last = lastRound(record);
  const isSame = content !== undefined && content === last?.content;
  if (isSame && last?.verdict === "approve") return { kind: "approve" };
  if (isSame && currentRounds(record).at(-1)?.verdict === "revise")
    return failure(`it changed nothing after review ${last?.number}, which said: ${last?.comments}`);
  if (!hasRoundsLeft(record, review.max_rounds))
    return failure("it changed after its last review, and has no round left");
  const spent = reviewerOutOfMoney(state, author);
  return spent && failure(`it cannot be reviewed again, since ${spent.id} has spent its cap`);
}

/** The author is not paid for a revision that nobody could review, as `spent` could not. */
function rulingAfter(
  { number, verdict, comments, opinions = [] }: Round,
  limit: number,
  spent: Worker | undefined,
): Ruling {
  const question = opinions.find((opinion) => opinion.verdict === "escalate");
  if (question) return { kind: "end", outcome: escalated(question) };
  if (verdict === "approve") return { kind: "approve" };
  if (number < limit && !spent) return { kind: "revise" };
  const why = number < limit ? `, and ${spent?.id} has spent its cap` : "";
  return failure(`it is not approved after ${plural(number, "review")}${why}: ${comments}`);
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
