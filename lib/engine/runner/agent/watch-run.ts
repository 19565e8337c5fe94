import { describeFailure } from "../../../system/fs/files.ts";
import { splitLines } from "../../../system/text/lines.ts";
import type { Job, PreparedRun } from "../../hosts/executor.ts";
import type { Outcome } from "../../journal/events.ts";
import { sumUsd } from "../../journal/spend.ts";
import type { AgentEvent } from "../../providers/agent-events.ts";
import { providerNamed } from "../../providers/catalog.ts";
import { warn } from "../../state-dir/warnings.ts";
import { type Exit, failed, outcomeOfResult, outcomeOfRun } from "../../streams/outcome.ts";
import { streamReader } from "../../streams/reader.ts";
import { newTally, progressOf, type RunContext, tallyEvent } from "../../streams/tally.ts";
import { type AttemptContext, currentCapUsd } from "../attempt/context.ts";
import { type Limits, outOfTime, overBudget } from "./limits.ts";
import type { Recorder } from "./recorder.ts";
import { followSessionLog } from "./session-log.ts";

/** An agent CLI that has just been started. */
export interface AgentRun {
  job: Job;
  recorder: Recorder;
  limits: Limits;
  runContext: RunContext;
  sessionLog: PreparedRun["sessionLog"];
}

/** A CLI that has printed its result and then stays silent for this long is stopped. */
const RESULT_GRACE_MS = 10_000;

const STDERR_TAIL_BYTES = 2000;
const STDERR_LINE_BYTES = 1 << 16;

/**
 * Saves, shows and meters the CLI's output, and enforces its limits, until it has exited. Whether this returns or
 * throws, the context's `progress` and `finalMessage` include all that was read.
 */
export async function watchRun(context: AttemptContext, run: AgentRun): Promise<Outcome> {
  const { worker, display, reporter, clock, signal, killSignal } = context;
  const { job, recorder, limits, runContext } = run;
  const provider = providerNamed(worker.provider);
  const tally = newTally();
  const stdoutLines = streamReader(provider.parse, takeEvent);
  const stderrLines = splitLines((line) => display.showLog(line), 0, STDERR_LINE_BYTES);
  let stderrTail = Buffer.alloc(0);
  let graceTimer: NodeJS.Timeout | undefined;
  let isCheckScheduled = false;
  let hasExited = false;
  /** Why the runner stopped the agent, and how many responses it had had by then. */
  let stopped: { outcome: Outcome; responses: number } | undefined;
  let saveFailure: Outcome | undefined;

  /** Only the first reason counts. An agent that has already exited keeps its own outcome. */
  function stop(outcome: Outcome): void {
    if (stopped || hasExited) return;
    job.stop();
    stopped = { outcome, responses: tally.meter.responses };
  }

  /** Output that cannot be saved fails the attempt, whatever the agent goes on to say. */
  function save(write: () => void): void {
    try {
      if (!saveFailure) write();
    } catch (error) {
      saveFailure = failed("crashed", `its output could not be saved: ${describeFailure(error)}`);
      stop(saveFailure);
    }
  }

  /** An agent that cannot be metered cannot be held to its cap, so it must not go on. */
  function onMeteringError(error: unknown): void {
    warn(`could not meter ${worker.id}: ${describeFailure(error)}`);
    stop(failed("crashed", `its spend could not be metered: ${describeFailure(error)}`));
  }

  function takeEvent(event: AgentEvent): void {
    tallyEvent(tally, event, runContext);
    limits.note(event);
    for (const inspection of context.inspections) inspection.onEvent?.(event);
    display.showEvent(event);
  }

  function takeStdout(chunk: Buffer): void {
    save(() => recorder.stdout(chunk));
    stdoutLines.push(chunk);
    clearTimeout(graceTimer);
    const { result } = tally;
    if (result) graceTimer = setTimeout(() => stop(outcomeOfResult(result)), RESULT_GRACE_MS);
    scheduleCheck();
  }

  function takeStderr(chunk: Buffer): void {
    save(() => recorder.stderr(chunk));
    stderrLines.push(chunk);
    stderrTail = Buffer.concat([stderrTail, chunk.subarray(-STDERR_TAIL_BYTES)]).subarray(-STDERR_TAIL_BYTES);
  }

  /** A session log with no response in it shows that nothing was spent. Without one, the spend is unknown. */
  function readSessionLog(): void {
    if (sessionLog?.catchUp() && !tally.hasAnswered) tally.meter.hasUsage = true;
  }

  /** Checks once for all output that arrived together, so that a result right behind a response is seen with it. */
  function scheduleCheck(): void {
    if (isCheckScheduled) return;
    isCheckScheduled = true;
    setImmediate(() => {
      try {
        if (!hasExited) checkProgress();
      } catch (error) {
        onMeteringError(error);
      }
      isCheckScheduled = false;
    });
  }

  function checkProgress(): void {
    readSessionLog();
    const progress = progressOf(tally, runContext, false);
    context.progress = progress;
    const breach = limits.check(progress);
    // The result may already be in the pipe, and an agent that has finished is not stopped.
    if (breach) job.drain();
    if (breach && !tally.result) stop(failed(breach.reason, breach.detail));
    // An agent that goes on spending after it was told to stop gets no more time.
    if (stopped && tally.meter.responses > stopped.responses) job.kill();
    save(() => reporter.report(progress));
  }

  function onTimeLimit(): void {
    job.drain();
    stop(tally.result ? outcomeOfResult(tally.result) : outOfTime(worker));
  }

  async function readToExit(): Promise<Exit> {
    try {
      return await job.follow({ stdout: takeStdout, stderr: takeStderr });
    } finally {
      hasExited = true;
      await job.finish();
      stdoutLines.flush();
      stderrLines.flush();
    }
  }

  const sessionLog =
    run.sessionLog &&
    followSessionLog(
      { ...run.sessionLog, conversation: () => tally.conversation ?? runContext.before.conversation },
      { onEvent: takeEvent, onRead: scheduleCheck, onError: onMeteringError },
    );
  const onKill = (): void => stop({ status: "KILLED" });
  if (signal.aborted) stop(signal.reason);
  killSignal.addEventListener("abort", onKill);
  const cancelTimeout = clock.atLimit(onTimeLimit);

  const exit = await readToExit().finally(() => {
    killSignal.removeEventListener("abort", onKill);
    cancelTimeout();
    clearTimeout(graceTimer);
    readSessionLog();
    sessionLog?.close();
    save(() => recorder.close());
    for (const inspection of context.inspections) inspection.onRunEnd?.();
    context.finalMessage = tally.message || context.finalMessage;
    context.progress = progressOf(tally, runContext, true);
  });

  const stoppedAs = saveFailure ?? stopped?.outcome;
  const outcome = outcomeOfRun({ exit, result: tally.result, stoppedAs, stderrTail: String(stderrTail) }, provider);
  return withFinalSpend(outcome, currentCapUsd(context), sumUsd(context.progress.spend));
}

/**
 * Puts the whole attempt's cap and spend into the detail of a budget failure. The last usage may arrive after the stop,
 * and a CLI that stopped itself knew only what was left of the cap.
 */
function withFinalSpend(outcome: Outcome, capUsd: number, spentUsd: number): Outcome {
  const isOverCap = outcome.status === "FAILED" && outcome.reason === "budget" && capUsd > 0 && spentUsd >= capUsd;
  return isOverCap ? failed("budget", overBudget(capUsd, spentUsd).detail) : outcome;
}
