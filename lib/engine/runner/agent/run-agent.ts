import { EXIT, FleetError, messageOf } from "../../../system/errors.ts";
import { remove } from "../../../system/fs/files.ts";
import { round } from "../../../system/text/format.ts";
import type { Executor, PreparedRun, RunOptions } from "../../hosts/executor.ts";
import type { Mail, Outcome } from "../../journal/events.ts";
import { workerPaths } from "../../journal/layout.ts";
import { type ModelCharge, sumUsd } from "../../journal/spend.ts";
import { providerNamed } from "../../providers/catalog.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import { failed } from "../../streams/outcome.ts";
import { usagePathIn } from "../../streams/usage-file.ts";
import { type AttemptContext, currentCapUsd, currentRecord } from "../attempt/context.ts";
import type { WorkDir } from "../attempt/work-dir.ts";
import { declaredOutcome } from "../gates/declared-outcome.ts";
import { verdictOfCommand } from "../gates/exit-verdict.ts";
import type { Briefing } from "./briefing.ts";
import { exhaustedLimit, leavesCapToCli, watchCommandCap, watchLimits } from "./limits.ts";
import { mustReadMail, returnMail, waitingMail } from "./mail.ts";
import { followUpNews, promptFor } from "./prompt.ts";
import { openRecorder } from "./recorder.ts";
import { waitForRetry } from "./retries.ts";
import { revealResults } from "./reveal-results.ts";
import { runContextFor, spendInEarlierLog, withLoggedSpend } from "./run-context.ts";
import { type AgentRun, watchRun } from "./watch-run.ts";

/**
 * Runs the agent CLI. It runs it again in the same conversation after a passing error, and for as long as it has mail that it
 * must read.
 */
export async function runAgent(context: AttemptContext, workDir: WorkDir, briefing: Briefing): Promise<Outcome> {
  const { root, worker } = context;
  const { isAgent, skipsIgnoredFiles } = providerNamed(worker.provider);
  if (skipsIgnoredFiles) warnOnFailure(`let ${worker.id} read the results of others`, () => revealResults(root));
  for (let news = [...followUpNews(context), ...briefing.news]; ; news = []) {
    const ended = await runWithRetries(context, workDir, { ...briefing, news });
    const declared = ended.status === "DONE" && isAgent ? declaredOutcome(context.finalMessage) : undefined;
    const outcome = isAgent ? (declared ?? ended) : verdictOfCommand(context, ended);
    if (!mustReadMail(context, outcome)) return outcome;
  }
}

async function runWithRetries(context: AttemptContext, workDir: WorkDir, briefing: Briefing): Promise<Outcome> {
  for (let { news } = briefing; ; ) {
    const { turns, conversation } = context.progress;
    const outcome = await runOnce(context, workDir, { ...briefing, news });
    if (!(await waitForRetry(context, outcome))) return outcome;
    if (context.progress.turns > turns) news = [];
    // A CLI may not have saved a prompt that no model answered, so the same prompt is sent again.
    else context.progress = { ...context.progress, conversation };
  }
}

async function runOnce(context: AttemptContext, { executor, worker }: WorkDir, briefing: Briefing): Promise<Outcome> {
  const { signal, prices, reporter, progress: before } = context;
  context.fault = undefined;
  if (signal.aborted) return signal.reason;
  const capUsd = currentCapUsd(context);
  const exhausted = exhaustedLimit(worker, capUsd, before);
  if (exhausted) return failed(exhausted.reason, exhausted.detail);

  const mail = waitingMail(context);
  const runContext = runContextFor(currentRecord(context)?.attempts ?? [], before, prices, worker.model);
  const cliGetsCap = leavesCapToCli(worker, runContext.prices);
  const prepared = await prepareRun(context, executor, {
    worker: { ...worker, max_turns: worker.max_turns && worker.max_turns - before.turns },
    ...promptFor(context, briefing, mail),
    budgetUsd: cliGetsCap ? round(Math.max(0, capUsd - sumUsd(before.spend))) : 0,
    conversation: before.conversation,
  });
  if (signal.aborted) return signal.reason;
  if ("status" in prepared) return prepared;

  const provider = providerNamed(worker.provider);
  const { enforces } = provider;
  const logged = spendInEarlierLog(provider, prepared.earlierLog, runContext);
  const cliEnforces = { ...enforces, budget: enforces.budget && cliGetsCap };
  const cap = (): number => currentCapUsd(context);
  const limits = provider.hasUsageFile ? watchCommandCap(cap) : watchLimits(worker, cap, cliEnforces);
  reporter.report(before);
  const started = await startRun(context, prepared, mail, logged);
  const { sessionLog, savedLog, startWatcher } = prepared;
  let outcome: Outcome | undefined;
  try {
    outcome = await watchRun(context, {
      ...started,
      limits,
      sessionLog,
      savedLog,
      startWatcher,
      runContext: withLoggedSpend(runContext, logged),
    });
  } finally {
    warnOnFailure(`record the progress of ${worker.id}`, () => reporter.report(context.progress));
    if (context.progress.turns === before.turns && !consumesMail(context, outcome)) returnMail(context, mail);
    else context.deliveredMail.push(...mail);
  }
  return collectOutput(context, executor, outcome);
}

/** What the agent has done in one run may make its provider refuse the next. That is no crash. */
async function prepareRun(
  context: AttemptContext,
  executor: Executor,
  options: RunOptions,
): Promise<PreparedRun | Outcome> {
  try {
    return await executor.prepare(options);
  } catch (error) {
    const isRefusal = error instanceof FleetError && error.exitCode === EXIT.badInput;
    if (isRefusal && context.runs > 0) return failed("setup", error.message);
    throw error;
  }
}

/** Starts the CLI. The journal learns first where its output will begin, so that a crash cannot hide what it spends. */
async function startRun(
  context: AttemptContext,
  { sessionLog, start }: PreparedRun,
  mail: Mail[],
  logged: ModelCharge[] | undefined,
): Promise<Pick<AgentRun, "job" | "recorder" | "beganAt">> {
  const { root, token, journal, reporter } = context;
  const worker = context.worker.id;
  const recorder = openRecorder(workerPaths(root, worker));
  recorder.startOnNewLine();
  reporter.flush();
  // The journal now has what an earlier run reported there, so recovery must not find it again.
  remove(usagePathIn(context.scratch));
  journal.append({
    type: "run-began",
    worker,
    token,
    streamOffset: recorder.offset,
    sideOffset: sessionLog?.offset ?? 0,
    logged,
  });

  const beganAt = Date.now();
  const job = await start();
  context.runs++;
  warnOnFailure(`record the start of the agent of ${worker}`, () =>
    journal.append({ type: "spawned", worker, token, agent: job.id, delivered: mail.map(({ id }) => id) }),
  );
  return { job, recorder, beganAt };
}

/**
 * Whether the messages in a run's prompt count as delivered although no model answered. They do for a plain command, for
 * a run that succeeded, and for a conversation that will resume after a usage limit. `outcome` is undefined after an error.
 */
function consumesMail({ worker, progress }: AttemptContext, outcome: Outcome | undefined): boolean {
  if (!providerNamed(worker.provider).isAgent || outcome?.status === "DONE") return true;
  const isAtUsageLimit = outcome?.status === "FAILED" && outcome.reason === "usage-limit";
  return isAtUsageLimit && worker.on_usage_limit === "wait" && progress.conversation !== null;
}

/** Fetches what the run has made from its host. If that fails, the run is not DONE. */
async function collectOutput(context: AttemptContext, executor: Executor, outcome: Outcome): Promise<Outcome> {
  const { signal, display } = context;
  try {
    context.finalMessage = await executor.collect(context.finalMessage);
    return outcome;
  } catch (error) {
    const wasAborted = error === signal.reason;
    if (outcome.status === "DONE") return wasAborted ? signal.reason : failed("crashed", messageOf(error));
    display.showLog(wasAborted ? "What it has made is still on its host." : messageOf(error));
    return outcome;
  }
}
