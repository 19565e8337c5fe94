import { oneLine } from "../../../system/text/text.ts";
import type { Optimize } from "../../definition/definition.ts";
import { isBetter } from "../../definition/judges.ts";
import type { FailureReason, Outcome } from "../../journal/events.ts";
import { bestRound, currentRounds, lastRound, nextRoundNumber, type Round } from "../../journal/rounds.ts";
import type { Work } from "../../journal/work.ts";
import { failed } from "../../streams/outcome.ts";
import type { Briefing } from "../agent/briefing.ts";
import { exhaustedLimit } from "../agent/limits.ts";
import { type AttemptContext, attemptCapUsd, currentRecord } from "../attempt/context.ts";
import { passGates } from "../attempt/pass-gates.ts";
import type { WorkDir } from "../attempt/work-dir.ts";
import { measure } from "../gates/score.ts";
import { verifyGate } from "../gates/verify.ts";
import { inspect, startInspections } from "../inspections/inspections.ts";
import { runExperiment, writeResults } from "./experiments.ts";
import { notesForRound, summaryOf } from "./round-text.ts";
import { reasonToStop } from "./stop.ts";

type Isolated = WorkDir & { work: Work };

/** A round that ends for one of these reasons is dropped, and the optimisation goes on or is DONE. Any other reason fails it. */
const FAULTS_OF_ROUND: FailureReason[] = ["verify", "gave-up", "exit-code", "merge-conflict", "budget", "max-turns"];

const MAX_COMMENTS_LENGTH = 600;

/** Measures the baseline, and runs rounds until one of the bounds is reached. It leaves the best commit on the branch. */
export async function runOptimize(context: AttemptContext, workDir: Isolated, briefing: Briefing): Promise<Outcome> {
  const { worker } = context;
  const settings = worker.optimize as Optimize;
  const failure = bestRound(currentRecord(context)) ? undefined : await measureBaseline(context, workDir, settings);
  if (failure) return failure;
  writeResults(context);
  // A crash may have come between the record of a round and its undoing.
  const last = lastRound(currentRecord(context));
  if (last?.verdict === "dropped" && context.progress.conversation === null && !context.attempt.followUp?.takeover)
    await workDir.provisional.undo();

  for (let { news } = briefing; ; news = []) {
    const record = currentRecord(context);
    const limit = context.hasAgentFinished
      ? undefined
      : exhaustedLimit(worker, attemptCapUsd(context), context.progress);
    const why = reasonToStop(settings, record) ?? limit?.detail;
    if (why) return finish(context, workDir, why);
    const notes = [...briefing.notes, ...notesForRound(context, settings, record)];
    const outcome = await runRound(context, workDir, { notes, news });
    if (outcome) return outcome;
  }
}

async function measureBaseline(
  context: AttemptContext,
  workDir: Isolated,
  settings: Optimize,
): Promise<Outcome | undefined> {
  const score = await measure(context, workDir, settings);
  if (typeof score !== "number") return failed("setup", `the baseline has no score: ${score}`);
  const number = nextRoundNumber(currentRecord(context)) - 1;
  recordRound(context, { number, verdict: "baseline", comments: "", score, commit: workDir.work.head });
  return undefined;
}

/** Returns an outcome if the attempt ends with this round. */
async function runRound(context: AttemptContext, workDir: Isolated, briefing: Briefing): Promise<Outcome | undefined> {
  const { worker, display } = context;
  const record = currentRecord(context);
  const number = nextRoundNumber(record);
  const best = bestRound(record) as Required<Round>;
  display.showLog(`Round ${number}. The best score is ${best.score}.`);
  workDir.provisional.begin(best.commit, `round-${number}`);
  Object.assign(context, { score: undefined, sendBacks: 0, ...(!context.hasAgentFinished && { finalMessage: "" }) });
  const outcome = await (worker.experiments ? runExperiment : passGates)(context, workDir, briefing);
  // After an outage the same round goes on: on a fallback, at the limit's reset, or when the operator resumes.
  if (outcome.status === "FAILED" && context.fault && context.fault.kind !== "transient") return outcome;

  const score = outcome.status === "DONE" ? context.score : undefined;
  const round = { number, comments: oneLine(context.finalMessage, MAX_COMMENTS_LENGTH), score };
  if (score !== undefined && isBetter(worker.optimize as Optimize, score, best.score)) {
    workDir.provisional.keep();
    recordRound(context, { ...round, verdict: "kept", commit: workDir.work.head });
    return undefined;
  }
  const why =
    outcome.status === "DONE"
      ? `it is no better than ${best.score}`
      : outcome.status === "FAILED"
        ? outcome.detail
        : "it was killed";
  recordRound(context, { ...round, verdict: "dropped", why });
  await workDir.provisional.undo();
  context.facts.verification = [];
  if (worker.fail_on.length > 0) for (const inspection of context.inspections) inspection.forget?.();
  const goesOn = outcome.status === "DONE" || (outcome.status === "FAILED" && FAULTS_OF_ROUND.includes(outcome.reason));
  return goesOn ? undefined : outcome;
}

/** The next round is a new conversation. */
function recordRound(context: AttemptContext, round: Round): void {
  const { journal, worker, reporter, display } = context;
  reporter.flush();
  journal.append({ type: "round", worker: worker.id, round });
  context.progress = { ...context.progress, conversation: null };
  reporter.report(context.progress);
  writeResults(context);
  if (round.verdict !== "baseline")
    display.showLog(`Round ${round.number} is ${round.verdict}${round.why ? `: ${round.why}` : "."}`);
}

/** Makes the attempt's message, findings and checks those of the best commit. */
async function finish(context: AttemptContext, workDir: Isolated, why: string): Promise<Outcome> {
  const { worker, facts } = context;
  await workDir.provisional.undo();
  const rounds = currentRounds(currentRecord(context));
  Object.assign(context, { isOutOfRounds: true, finalMessage: summaryOf(rounds, why) });
  await startInspections(context, workDir);
  await inspect(context, { status: "DONE" });
  context.inspected = context.inspected.filter(({ kind }) => kind !== "no-changes");
  if (!rounds.some(({ verdict }) => verdict === "kept")) {
    const detail = `no round scored better than the baseline of ${rounds[0]?.score}: ${why}`;
    context.inspected.push({ kind: "no-changes", file: "", detail });
    if (worker.fail_on.includes("no-changes")) return failed("verify", `fail_on no-changes: ${detail}`);
  }
  if (facts.verification.length > 0 || facts.files_changed.length === 0) return { status: "DONE" };
  const verdict = await verifyGate(context, workDir, worker.verify_retries);
  return verdict.kind === "fail" ? failed(verdict.reason, verdict.detail) : { status: "DONE" };
}
