import { escapeFileMentions, oneLine, plural } from "../../../system/text/text.ts";
import type { Optimize } from "../../definition/definition.ts";
import { bestRound, nextRoundNumber, type Round, roundLimit } from "../../journal/rounds.ts";
import type { WorkerRecord } from "../../journal/state.ts";
import { mailText } from "../agent/mail.ts";
import type { AttemptContext } from "../attempt/context.ts";

const MAX_ROUNDS_TOLD = 50;

function describeRound({ number, verdict, score, why, comments }: Round): string {
  const result = [score !== undefined && `scored ${score}`, verdict, why && oneLine(why, 300)]
    .filter(Boolean)
    .join("; ");
  return `- Round ${number} (${result}): ${comments || "it did not say what it tried"}`;
}

/** Returns what the agent is told at the start of a round, since it cannot read the earlier conversations. */
export function notesForRound(context: AttemptContext, settings: Optimize, record: WorkerRecord | undefined): string[] {
  const { attempt, runs, deliveredMail, worker } = context;
  const tried = record?.rounds?.list.filter(({ verdict }) => verdict !== "baseline").slice(-MAX_ROUNDS_TOLD) ?? [];
  const limits =
    worker.target_files.length > 0
      ? `Change only these files: ${worker.target_files.join(", ")}.`
      : "Do not change the scoring, the checks or the tests that exist.";
  const rules =
    `This is round ${nextRoundNumber(record)} of at most ${roundLimit(record, settings.max_rounds)} of an optimisation. ` +
    `The score is measured for you with \`${settings.score}\`, and ${settings.direction === "minimize" ? "lower" : "higher"} is better. ` +
    `The files have the best work so far, which scores ${bestRound(record)?.score}. Try one idea, leave it in the files, and stop. ` +
    `It is kept only if it passes the checks and scores better, and is otherwise undone for you. ${limits} ` +
    "Begin your final message with one sentence that says what you tried.";
  // The first run gets this message anyway.
  const message = runs > 0 && !attempt.followUp?.takeover ? attempt.followUp?.message : undefined;
  return [
    rules,
    ...(tried.length > 0 ? [escapeFileMentions(["The rounds so far:", ...tried.map(describeRound)].join("\n"))] : []),
    ...(message ? [message] : []),
    ...deliveredMail.map(mailText),
  ];
}

/** Returns the final message of an optimisation. `rounds` begins with the baseline. */
export function summaryOf([baseline, ...rounds]: Round[], why: string): string {
  const kept = rounds.filter(({ verdict }) => verdict === "kept");
  const best = kept.at(-1);
  const change = best
    ? `The score went from ${baseline?.score} to ${best.score}`
    : `The score stays at ${baseline?.score}`;
  const headline = `${change}, with ${kept.length} of ${plural(rounds.length, "round")} kept. The end: ${why}.`;
  return ["## What was done", headline, ...kept.map(describeRound)].join("\n");
}
