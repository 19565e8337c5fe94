import { existsSync, writeFileSync } from "node:fs";
import { describeFailure, makeDir, remove } from "../../../system/fs/files.ts";
import { endTree } from "../../../system/process/process-tree.ts";
import type { Worker } from "../../definition/definition.ts";
import { writeAttemptReport } from "../../git/attempt-report.ts";
import type { Executor } from "../../hosts/executor.ts";
import type { Outcome, Product } from "../../journal/events.ts";
import { abridgeFindings } from "../../journal/findings.ts";
import type { Journal } from "../../journal/journal.ts";
import { fleetPaths, workerPaths } from "../../journal/layout.ts";
import { latestAttempt, type RunningAttempt } from "../../journal/state.ts";
import { howToLogIn } from "../../providers/catalog.ts";
import { variablesFor } from "../../state-dir/environment.ts";
import { scratchDir } from "../../state-dir/user-dirs.ts";
import { warn } from "../../state-dir/warnings.ts";
import { failed } from "../../streams/outcome.ts";
import { outOfTime } from "../agent/limits.ts";
import { mustReadMail } from "../agent/mail.ts";
import { attemptProcessTree } from "../process/agent-process.ts";
import { type Guard, startGuard } from "../process/guard.ts";
import { localExecutor } from "../process/local-executor.ts";
import { openRemoteExecutor } from "../process/remote-executor.ts";
import type { Assignment } from "./assignment.ts";
import { type AttemptContext, allFindings, createContext, type RunnerServices } from "./context.ts";
import { productOf, readInputs } from "./product.ts";
import { type EndEvent, openAttempt, recordEnd } from "./record-end.ts";
import { holdReserve } from "./reserve.ts";
import { runSteps } from "./steps.ts";
import { resumeTime } from "./suspension.ts";
import { takeoverAfter } from "./takeover.ts";

/** What the runner does after an attempt: exit and keep its window, exit and close it, or wait for another attempt. */
type AfterAttempt = "keep-window" | "close-window" | "stand-by";

const KILLED: Outcome = { status: "KILLED" };

/** Takes one attempt from its `started` entry in the journal to the record of its end. */
export async function runAttempt(assignment: Assignment, services: RunnerServices): Promise<AfterAttempt> {
  const { root, worker, token, keepsPane } = assignment;
  const { journal, display, killSignal } = services;
  const attempt = await claim(journal, assignment);
  if (!attempt) {
    remove(scratchDir(root, token));
    return "close-window";
  }

  const context = createContext(assignment, attempt, services);
  display.showHeader(attempt);
  if (attempt.phase.isKillRequested || killSignal.aborted) context.abort(KILLED);
  killSignal.addEventListener("abort", () => context.abort(KILLED));
  const cancelTimeout = context.clock.atLimit(() => context.abort(outOfTime(worker)));

  const { outcome, event } = await workUntilRecorded(context);
  context.ports?.release();

  display.showFooter(latestAttempt(journal.read(), worker.id) ?? attempt);
  display.flush();
  context.guard?.dismiss();
  cancelTimeout();
  if (event?.type === "ended" && event.standsByIn !== undefined) return "stand-by";
  return outcome.status === "DONE" && !keepsPane && !context.submission ? "close-window" : "keep-window";
}

/**
 * Returns the attempt that this runner was started for. The supervisor opens the window before it records the start, so
 * this may have to wait for its lock. Returns undefined if the supervisor died in between.
 */
async function claim(journal: Journal, { worker, token }: Assignment): Promise<RunningAttempt | undefined> {
  return (
    openAttempt(journal.read(), worker.id, token) ?? journal.withLock((state) => openAttempt(state, worker.id, token))
  );
}

/** Does the work and records its end. If a message arrives at the last moment, the work goes on first. */
async function workUntilRecorded(context: AttemptContext): Promise<{ outcome: Outcome; event: EndEvent | undefined }> {
  const { root, worker, token, journal, display } = context;
  for (;;) {
    const outcome = saveResults(context, await work(context));
    const product = outcome.status === "DONE" ? productOf(context) : {};
    const { isOver, event } = await recordEnd(journal, {
      worker: worker.id,
      token,
      wakesSupervisor: true,
      endEvent: (latest) =>
        mustReadMail(context, outcome) ? undefined : endEventFor(context, latest, outcome, product),
      onDiskFull: () =>
        display.showAlert(`The disk that holds ${root} is full. Free some space, and this attempt will end.`),
    });
    if (isOver) return { outcome, event };
  }
}

/** Runs the steps on the worker's host. An error becomes the outcome, and no process of the attempt is left running. */
async function work(context: AttemptContext): Promise<Outcome> {
  const { root, token, host, signal, worker: pinned } = context;
  let executor: Executor | undefined;
  let outcome: Outcome;
  try {
    const env = { ...pinned.env, ...variablesFor(root, pinned) };
    const guard = ensureGuard(context);
    if (pinned.ports.length > 0) {
      const { reservePorts } = await import("../../state-dir/ports.ts");
      context.ports ??= await reservePorts(pinned.ports, signal);
    }
    const worker: Worker = { ...pinned, env: { ...env, ...context.ports?.variables } };
    if (worker.inputs.length > 0) context.inputsBefore ??= readInputs(context);
    executor = host ? await openRemoteExecutor(context, host, worker) : localExecutor(context, guard.takePipes);
    outcome = await runSteps(context, executor, worker);
  } catch (error) {
    await endTree(attemptProcessTree(token, null));
    outcome = signal.aborted ? signal.reason : failed(context.runs > 0 ? "crashed" : "setup", describeFailure(error));
  }
  try {
    return (await executor?.close(outcome)) ?? outcome;
  } catch (error) {
    warn(`could not clean up after ${pinned.id} on its host: ${describeFailure(error)}`);
    return outcome;
  }
}

/** Makes sure that the attempt's end gets recorded even if this process dies or the disk fills up. */
function ensureGuard(context: AttemptContext): Guard {
  if (context.guard) return context.guard;
  const { root, worker, token, scratch, journal } = context;
  holdReserve(root, token);
  const guard = startGuard(scratch);
  context.guard = guard;
  journal.append({ type: "guarded", worker: worker.id, token, guard: guard.id, pipe: guard.pipe });
  return guard;
}

/** Books the final spend, and writes result.md and report.json. Dependents read these, so DONE requires them. */
function saveResults(context: AttemptContext, outcome: Outcome): Outcome {
  const { root, worker, attempt, finalMessage, reporter, progress } = context;
  reporter.finish(progress);
  try {
    const { dir, result, data } = workerPaths(root, worker.id);
    // `git clean -x` may have deleted the worker's folder. A fleet that was deleted as a whole must not come back.
    if (existsSync(fleetPaths(root).definition)) makeDir(dir);
    if (finalMessage) writeFileSync(result, finalMessage.replace(/\n?$/, "\n"));
    if (context.result && outcome.status === "DONE")
      writeFileSync(data, `${JSON.stringify(context.result.value, null, 2)}\n`);
    else if (attempt.submission) remove(data);
    const isSubmitted = outcome.status === "DONE" && context.submission !== undefined;
    const facts = { ...context.facts, review: allFindings(context) };
    writeAttemptReport(root, worker.id, {
      attempt: attempt.number,
      outcome: isSubmitted ? undefined : outcome,
      facts,
      finalMessage,
    });
  } catch (error) {
    if (outcome.status === "DONE") return failed("crashed", `its result could not be saved: ${describeFailure(error)}`);
    warn(`could not save the result of ${worker.id}: ${describeFailure(error)}`);
  }
  return outcome;
}

/** Returns the event that ends the attempt, submits its work, hands it over to a fallback, or suspends it until a usage limit is lifted. */
function endEventFor(context: AttemptContext, latest: RunningAttempt, outcome: Outcome, product: Product): EndEvent {
  const { worker, token, keepsPane, pane, signal, progress, clock } = context;
  const { isKillRequested } = latest.phase;
  const common = { worker: worker.id, token, progress, durationMs: Math.round(clock.elapsedMs()) };
  const findings = abridgeFindings(allFindings(context));
  const fault = outcome.status === "FAILED" ? context.fault?.kind : undefined;
  const ended = {
    type: "ended",
    ...common,
    ...product,
    outcome,
    ...(findings.length > 0 && { findings }),
    fault,
    ...(fault === "login" && { howToLogIn: howToLogIn(worker) }),
  } as const;

  if (context.submission && outcome.status === "DONE") {
    const submitted = { type: "submitted", ...common, submission: { ...context.submission, ...product } } as const;
    return isKillRequested ? { type: "ended", ...common, outcome: KILLED, findings } : submitted;
  }

  // After a kill request the signal may still be on its way, and it must not hit this runner's next attempt.
  const standsBy = outcome.status === "DONE" && !keepsPane && !isKillRequested && !signal.aborted;
  if (standsBy) return { ...ended, standsByIn: pane };

  const followUp = fault && takeoverAfter(context, latest);
  if (followUp) return isKillRequested ? { ...ended, outcome: KILLED } : { ...ended, followUp };

  const isAtUsageLimit = outcome.status === "FAILED" && outcome.reason === "usage-limit";
  if (!isAtUsageLimit || worker.on_usage_limit !== "wait") return ended;
  if (isKillRequested) return { ...ended, outcome: KILLED };
  const until = resumeTime(outcome, latest.suspensions, Date.now());
  return { type: "suspended", ...common, detail: outcome.detail, until };
}
