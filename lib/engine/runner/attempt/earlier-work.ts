import { readTextIfAny } from "../../../system/fs/files.ts";
import { readAttemptReport } from "../../git/attempt-report.ts";
import type { Outcome } from "../../journal/events.ts";
import { workerPaths } from "../../journal/layout.ts";
import type { Stage } from "../../journal/rounds.ts";
import type { Step } from "../../journal/work.ts";
import { mustReadMail } from "../agent/mail.ts";
import type { AttemptContext } from "./context.ts";
import type { WorkDir } from "./work-dir.ts";

/** The steps that come after the agent has succeeded. */
const AFTER_AGENT: (Step | undefined)[] = ["verify", "score", "merge"];

/**
 * Prepares to go on from where an earlier runner of the attempt has stopped. Returns how the attempt ends if a ruling
 * says so, or else the stage that has approved the work, if that approval still holds.
 */
export function takeUpEarlierWork(context: AttemptContext, workDir: WorkDir): { end?: Outcome; approved?: Stage } {
  const { ruling, attempt, runs } = context;
  Object.assign(context, { ruling: undefined, submission: undefined, sendBacks: 0 });
  if (!ruling || !attempt.submission) {
    // An agent whose attempt was lost during the checks is not paid for again.
    context.hasAgentFinished =
      runs === 0 && attempt.progress.conversation !== null && AFTER_AGENT.includes(attempt.lostAt);
    if (context.hasAgentFinished) recallReport(context);
    return {};
  }

  const { to, commit, result, score, findings, sendBacks } = attempt.submission;
  const inDiff = new Set(context.facts.review.map(({ kind }) => kind));
  context.inspected = findings.filter(({ kind }) => !inDiff.has(kind));
  if (ruling.kind === "revise") return {};
  recallReport(context);
  if (ruling.kind === "end") return { end: ruling.outcome };
  Object.assign(context, { result, score, sendBacks });
  if (mustReadMail(context, { status: "DONE" })) return {};
  // Someone has changed the work since it was judged, so it has to pass all gates again.
  context.hasAgentFinished = (workDir.work?.head ?? null) !== commit;
  return context.hasAgentFinished ? {} : { approved: to };
}

function recallReport(context: AttemptContext): void {
  const { root, worker, facts } = context;
  context.finalMessage = readTextIfAny(workerPaths(root, worker.id).result)?.trimEnd() ?? "";
  facts.verification = readAttemptReport(root, worker.id)?.verification.filter(({ on }) => on === "own") ?? [];
}
