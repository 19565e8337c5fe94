import { escapeFileMentions, shorten } from "../../../system/text/text.ts";
import type { Worker } from "../../definition/definition.ts";
import { lastRound, type Round } from "../../journal/rounds.ts";
import type { FleetState } from "../../journal/state.ts";

// What a worker is told about the verdicts on its work.

const MAX_EARLIER_ROUNDS = 10;
const EARLIER_COMMENTS_LENGTH = 3000;

const asksForMore = (round: Round | undefined): round is Round =>
  round?.verdict === "revise" || round?.verdict === "escalate";

/** Lists the verdicts and comments of rounds, the last one in full. */
export function listComments(rounds: Pick<Round, "number" | "verdict" | "comments">[]): string {
  const lines = rounds.slice(-MAX_EARLIER_ROUNDS).map(({ number, verdict, comments }, index, { length }) => {
    const text = index === length - 1 ? comments : shorten(comments, EARLIER_COMMENTS_LENGTH);
    return `Round ${number}, "${verdict}":\n${text}`;
  });
  return escapeFileMentions(lines.join("\n\n"));
}

export function commentsForAuthor({ id, review }: Worker, state: FleetState): string[] {
  const round = review ? lastRound(state.workers.get(id)) : undefined;
  if (!asksForMore(round)) return [];
  const comments = escapeFileMentions(round.comments);
  if (round.verdict === "escalate")
    return [`The review of your work left this for the operator to decide:\n\n${comments}`];
  return [
    `Your work was reviewed, and is not approved yet. The comments of review ${round.number}:\n\n${comments}\n\n` +
      "Deal with each of them. The work is then checked and reviewed again.",
  ];
}

export function commentsForLoopMember({ in_loop: judge }: Worker, state: FleetState): string[] {
  const record = judge === undefined ? undefined : state.workers.get(judge);
  if (!asksForMore(lastRound(record))) return [];
  return [
    `This task has been done before, and what was made is still there. ${judge} has not approved it yet. ` +
      `Deal with those of its comments that concern your task.\n\n${listComments(record?.rounds?.list ?? [])}`,
  ];
}

/** In an iterative fleet, every prompt ends with these. An approval is among them if several in a row are needed. */
export function earlierReviews({ in_loop: judge = "" }: Worker, state: FleetState): string[] {
  const rounds = state.workers.get(judge)?.rounds?.list ?? [];
  if (rounds.length === 0) return [];
  return [
    `This task has been done before, and what was made is still there. These are the reviews by ${judge} so far. ` +
      `Deal with what concerns your task.\n\n${listComments(rounds)}`,
  ];
}
