import { chunksOf, sizeOf } from "../../../system/fs/files.ts";
import { splitLines } from "../../../system/text/lines.ts";
import { escapeFileMentions, oneLine, stripControl } from "../../../system/text/text.ts";
import type { Scoring } from "../../definition/definition.ts";
import { scoringOf } from "../../definition/judges.ts";
import { describeFailedCommand } from "../../git/commands.ts";
import { withNamedLock } from "../../git/locks.ts";
import { describeFinding, needsOperator } from "../../journal/findings.ts";
import { workerPaths } from "../../journal/layout.ts";
import { type AttemptContext, allFindings, enterStep } from "../attempt/context.ts";
import { runCommandsIn, type WorkDir } from "../attempt/work-dir.ts";
import type { Gate, Verdict } from "./gate.ts";

/** Stops work that is to be measured, but has changed what measures or checks it. */
export const fairScoreGate: Gate = async (context, _workDir, sendBacks) => {
  const edit =
    scoringOf(context.worker) &&
    allFindings(context).find((each) => each.kind === "check-edited" && needsOperator(each));
  return edit ? sendBackOrFail(context, sendBacks, describeFinding(edit), "Undo that change.") : { kind: "pass" };
};

/** Measures the work of a candidate, or a round of `optimize`. */
export const scoreGate: Gate = async (context, workDir, sendBacks) => {
  const scoring = scoringOf(context.worker);
  if (!scoring) return { kind: "pass" };
  const measured = await measure(context, workDir, scoring);
  context.score = typeof measured === "number" ? measured : undefined;
  return typeof measured === "number"
    ? { kind: "pass" }
    : sendBackOrFail(context, sendBacks, measured, "Fix the cause.");
};

function sendBackOrFail(
  { worker, display }: AttemptContext,
  sendBacks: number,
  problem: string,
  advice: string,
): Verdict {
  if (sendBacks >= worker.verify_retries)
    return { kind: "fail", reason: "verify", detail: `it has no score: ${problem}` };
  display.showLog(`The work has no score, and goes back to the agent (${sendBacks + 1} of ${worker.verify_retries}).`);
  return { kind: "send-back", text: `Your work cannot be scored: ${escapeFileMentions(problem)}\n\n${advice}` };
}

/** Returns the score of the files as they are, or else why there is none. */
export async function measure(context: AttemptContext, workDir: WorkDir, scoring: Scoring): Promise<number | string> {
  const { root, worker, signal, display } = context;
  const log = workerPaths(root, worker.id).commands;
  enterStep(context, "score");
  const outputStart = sizeOf(log) + Buffer.byteLength(`$ ${scoring.score}\n`);
  // Two benchmarks at once would slow each other down.
  const results = await withNamedLock(["score", root, context.host?.name ?? ""], signal, () =>
    workDir.runCheck(() => runCommandsIn(context, workDir, [scoring.score])),
  );
  const failure = describeFailedCommand(results);
  if (failure) return failure;

  let last: string | undefined;
  const pattern = scoring.pattern === null ? undefined : new RegExp(scoring.pattern, "g");
  const lines = splitLines((line) => {
    last = lastScoreIn(stripControl(line.replaceAll("\r", " ")).trimEnd(), pattern) ?? last;
  });
  for (const chunk of chunksOf(log, outputStart)) lines.push(chunk);
  lines.flush();
  const score = Number(last?.replaceAll(",", ""));
  if (!Number.isFinite(score)) {
    const printed = last ?? (pattern ? `no number that matches ${scoring.pattern}` : "no number");
    return `\`${oneLine(scoring.score, 120)}\` printed ${printed} (log: ${log})`;
  }
  display.showLog(`The score is ${score}.`);
  return score;
}

/** Also "NaN" and "inf", so that a broken measurement is not replaced by some number before it. */
const NUMBER =
  /(?<![\w.])[-+]?(?:(?:(?:\d{1,3}(?:,\d{3})+(?!\d)|\d+)(?:\.\d+)?|\.\d+)(?:e[-+]?\d+)?|(?:nan|inf|infinity)\b)/gi;

/** Returns the last number in a line, or in the pattern's last match: in its first group, if it has one. */
export function lastScoreIn(line: string, pattern: RegExp | undefined): string | undefined {
  const match = pattern && [...line.matchAll(pattern)].at(-1);
  const text = pattern ? (match?.[1] ?? match?.[0]) : line;
  return text?.match(NUMBER)?.at(-1);
}
