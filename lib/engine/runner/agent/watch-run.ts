import { describeFailure } from "../../../system/fs/files.ts";
import { splitLines } from "../../../system/text/lines.ts";
import type { Job, PreparedRun } from "../../hosts/executor.ts";
import type { Outcome } from "../../journal/events.ts";
import { sumTokens, sumUsd } from "../../journal/spend.ts";
import type { AgentEvent, AgentResult, ModelFallbackEvent } from "../../providers/agent-events.ts";
import { providerNamed } from "../../providers/catalog.ts";
import { EPSILON_USD } from "../../scheduler/capacity.ts";
import { warn, warnOnFailure } from "../../state-dir/warnings.ts";
import { type Exit, failed, faultOfRun, outcomeOfResult, outcomeOfRun } from "../../streams/outcome.ts";
import { bothParsers, streamReader } from "../../streams/reader.ts";
import { newTally, progressOf, type RunContext, tallyEvent } from "../../streams/tally.ts";
import { type AttemptContext, currentCapUsd } from "../attempt/context.ts";
import { declaredOutcome } from "../gates/declared-outcome.ts";
import { watchBackground } from "./background.ts";
import { type Limits, outOfTime, overBudget } from "./limits.ts";
import type { Recorder } from "./recorder.ts";
import { rejectionOfModel } from "./rejected-model.ts";
import { followRunLogs } from "./run-logs.ts";

/** An agent CLI that has just been started. */
export interface AgentRun extends Pick<PreparedRun, "sessionLog" | "savedLog" | "startWatcher"> {
  beganAt: number;
  job: Job;
  recorder: Recorder;
  limits: Limits;
  runContext: RunContext;
}

/** A CLI that has printed its result and then stays silent for this long is stopped, unless it waits for a task. */
const RESULT_GRACE_MS = 10_000;

const STDERR_TAIL_BYTES = 2000;
const STDERR_LINE_BYTES = 1 << 16;

/**
 * Saves, shows and meters the CLI's output, and enforces its limits, until it has exited. Whether this returns or
 * throws, the context's `progress` and `finalMessage` include all that was read.
 */
export async function watchRun(context: AttemptContext, run: AgentRun): Promise<Outcome> {
  const { worker, display, reporter, clock, signal, killSignal } = context;
  const { job, recorder, limits, runContext, startWatcher } = run;
  const provider = providerNamed(worker.provider);
  const tally = newTally();
  const calls = provider.observeCalls?.(worker);
  const background = watchBackground(job, context, () => tally.result !== null);
  const parse = provider.parse && bothParsers(bothParsers(provider.parse, calls?.stdout), startWatcher?.stdout);
  const stdoutLines = streamReader(parse, takeEvent);
  const stderrLines = splitLines(takeStderrLine, 0, STDERR_LINE_BYTES);
  /** These are reported only if the agent ended the run itself, and not if it was stopped at a limit. */
  const unfinished: Extract<AgentEvent, { type: "unfinished" }>[] = [];
  let stderrTail = Buffer.alloc(0);
  let graceTimer: NodeJS.Timeout | undefined;
  let isCheckScheduled = false;
  let hasExited = false;
  /** Why the runner stopped the agent, and its number of responses and its latest message by then. */
  let stopped: { outcome: Outcome; responses: number; message: string } | undefined;
  let saveFailure: Outcome | undefined;
  let rejection: Outcome | undefined;

  /** Only the first reason counts. An agent that has already exited keeps its own outcome. */
  function stop(outcome: Outcome): void {
    if (stopped || hasExited) return;
    job.stop();
    stopped = { outcome, responses: tally.meter.responses, message: tally.message };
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
    if (event.type === "unfinished") {
      takeUnfinished(event);
      return;
    }
    if (event.type === "setup-failed") {
      // The CLI may have exited by now, and its own outcome must not count.
      rejection ??= failed("setup", event.detail);
      stop(rejection);
      return;
    }
    if (event.type === "model-fallback") takeFallback(event);
    if (event.type === "bad-usage" && event.isBeyondMetering && currentCapUsd(context) > 0) {
      rejection ??= failed("unmetered", `its cap cannot be enforced. In $FLEET_USAGE_FILE, ${event.text}`);
      stop(rejection);
    }
    logs.note(event);
    tallyEvent(tally, event, runContext);
    limits.note(event);
    background.note(event);
    for (const inspection of context.inspections) inspection.onEvent?.(event);
    display.showEvent(event);
    if (event.type === "result" && isWaitingForTask()) display.showLog("The agent waits for a background command.");
  }

  /** The other model may have answered before the stop reaches the CLI, and that answer must not count either. */
  function takeFallback(event: ModelFallbackEvent): void {
    rejection ??= rejectionOfModel(worker, event);
    if (rejection) stop(rejection);
  }

  /**
   * A CLI that has given up on its last task, such as a dev server, would pay for another turn to tell the model. The reply
   * would then replace the answer.
   */
  function takeUnfinished(event: (typeof unfinished)[number]): void {
    unfinished.push(event);
    if (tally.result && !background.hasAwaitedTask()) stop(outcomeOfResult(tally.result));
  }

  /** An agent that has failed, given up or asked a question has no use for the outcome of its tasks. */
  const isWaitingForTask = (): boolean =>
    background.hasAwaitedTask() && tally.result?.outcome === "success" && !declaredOutcome(tally.message);

  function takeStdout(chunk: Buffer): void {
    save(() => recorder.stdout(chunk));
    stdoutLines.push(chunk);
    clearTimeout(graceTimer);
    const { result } = tally;
    if (result && !isWaitingForTask()) graceTimer = setTimeout(() => stopAfterResult(result), RESULT_GRACE_MS);
    scheduleCheck();
  }

  function stopAfterResult(result: AgentResult): void {
    // Stopping the CLI also ends its commands, so that none would be found after its exit.
    noteLeftRunning();
    stop(outcomeOfResult(result));
  }

  function noteLeftRunning(): void {
    const commands = warnOnFailure(`look for what ${worker.id} left running`, background.close) ?? [];
    const noted = unfinished.map(({ command }) => command);
    for (const command of commands) if (!noted.includes(command)) unfinished.push({ type: "unfinished", command });
  }

  function takeStderr(chunk: Buffer): void {
    save(() => recorder.stderr(chunk));
    stderrLines.push(chunk);
    stderrTail = Buffer.concat([stderrTail, chunk.subarray(-STDERR_TAIL_BYTES)]).subarray(-STDERR_TAIL_BYTES);
  }

  function takeStderrLine(line: string): void {
    calls?.stderr?.(line);
    startWatcher?.stderr?.(line).forEach(takeEvent);
    display.showLog(line);
  }

  /** A model that costs nothing cannot pass a cap. */
  function onUnmetered(outcome: Outcome): void {
    const { input, output } = runContext.prices(tally.model ?? worker.model ?? "").ratesFor(0);
    if (currentCapUsd(context) === 0 || input + output === 0) return;
    job.drain();
    if (!tally.result) stop(outcome);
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
    logs.catchUp();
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
      job.drain();
      noteLeftRunning();
      await job.finish();
      stdoutLines.flush();
      stderrLines.flush();
    }
  }

  const logs = followRunLogs(
    { ...run, provider, tally, scratch: context.scratch, parseCalls: calls?.sessionLog },
    { onEvent: takeEvent, onRead: scheduleCheck, onError: onMeteringError, onUnmetered },
  );
  const onKill = (): void => stop({ status: "KILLED" });
  if (signal.aborted) stop(signal.reason);
  killSignal.addEventListener("abort", onKill);
  const cancelTimeout = clock.atLimit(onTimeLimit);

  const exit = await readToExit().finally(() => {
    killSignal.removeEventListener("abort", onKill);
    cancelTimeout();
    clearTimeout(graceTimer);
    logs.close();
    save(() => recorder.close());
    for (const event of calls?.end?.() ?? []) takeEvent(event);
    for (const inspection of context.inspections) inspection.onRunEnd?.();
    // An agent that was stopped after its answer may have begun another turn before the signal reached it.
    if (stopped?.outcome.status === "DONE") tally.message = stopped.message;
    context.finalMessage = tally.message || context.finalMessage;
    context.progress = progressOf(tally, runContext, true);
  });

  const stoppedAs = saveFailure ?? stopped?.outcome ?? rejection;
  const end = { exit, result: tally.result, stoppedAs, stderrTail: String(stderrTail) };
  const outcome = outcomeOfRun(end, provider);
  context.exitCode = exit.code;
  context.fault = outcome === rejection ? undefined : faultOfRun(end, provider);
  const isUnmetered = outcome.status === "FAILED" && outcome.reason === "unmetered";
  if (isUnmetered && sumTokens(context.progress.spend ?? []).input === 0 && !provider.hasUsageFile)
    context.progress = { ...context.progress, spend: null };
  const [capUsd, spentUsd] = [currentCapUsd(context), sumUsd(context.progress.spend)];
  // Whether a command exits before its last line is read must not decide how it ends.
  const hasExitedItself = outcome.status === "DONE" || (outcome.status === "FAILED" && outcome.reason === "exit-code");
  const breach = provider.hasUsageFile && hasExitedItself && limits.check(context.progress);
  if (breach) return failed(breach.reason, breach.detail);
  if (outcome.status !== "DONE") return withFinalSpend(outcome, capUsd, spentUsd);
  // A CLI that stops a sub-agent at the cap still reports success.
  if (capUsd > 0 && spentUsd >= capUsd - EPSILON_USD && unfinished.some(({ isSubAgent }) => isSubAgent)) {
    return failed("budget", overBudget(capUsd, spentUsd).detail);
  }
  for (const inspection of context.inspections) for (const event of unfinished) inspection.onEvent?.(event);
  return outcome;
}

/**
 * Puts the whole attempt's cap and spend into the detail of a budget failure. The last usage may arrive after the stop,
 * and a CLI that stopped itself knew only what was left of the cap.
 */
function withFinalSpend(outcome: Outcome, capUsd: number, spentUsd: number): Outcome {
  const isOverCap = outcome.status === "FAILED" && outcome.reason === "budget" && capUsd > 0 && spentUsd >= capUsd;
  return isOverCap ? failed("budget", overBudget(capUsd, spentUsd).detail) : outcome;
}
