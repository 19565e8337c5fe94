import { forEachEntrySince, recordSpend, type Spender } from "../../budget/ledger.ts";
import type { WorkerGraph } from "../../definition/definition.ts";
import { asInAttempt } from "../../definition/fallback.ts";
import { withProviderEnv } from "../../definition/own-provider.ts";
import type { Progress } from "../../journal/events.ts";
import type { Journal } from "../../journal/journal.ts";
import { workerPaths } from "../../journal/layout.ts";
import { belongsToFolder } from "../../journal/liveness.ts";
import { type ModelCharge, sumUsd } from "../../journal/spend.ts";
import type { RunningAttempt } from "../../journal/state.ts";
import { providerNamed } from "../../providers/catalog.ts";
import { readEnvironment } from "../../state-dir/environment.ts";
import { privateDir, scratchDir } from "../../state-dir/user-dirs.ts";
import { warn, warnOnFailure } from "../../state-dir/warnings.ts";
import { logFinder, logOf } from "../../streams/log-places.ts";
import { logReader, onlySince } from "../../streams/log-spend.ts";
import { cursorAt, type EventHandler, readNewEvents } from "../../streams/reader.ts";
import { newTally, progressOf, tallyEvent } from "../../streams/tally.ts";
import { usagePathIn, usageReader } from "../../streams/usage-file.ts";
import { runContextFor, withLoggedSpend } from "../agent/run-context.ts";

const DAY_MS = 86_400_000;

/**
 * Meters an abandoned attempt's last run from its stream and session log, which may hold more than the runner reported
 * before it died. The spend is never less than what the journal has, even if those files are cut short or unreadable.
 */
export function meterAgain(
  journal: Journal,
  graph: WorkerGraph,
  id: string,
  attempt: RunningAttempt,
  sessionLogCopy: string | undefined,
): { progress: Progress; finalMessage: string } {
  const { root } = journal;
  const { run, runner } = attempt.phase;
  if (!run) return { progress: attempt.progress, finalMessage: "" };
  const worker = graph.workers.find((worker) => worker.id === id);
  const provider = providerNamed(attempt.provider);
  const { parse, sessionLog } = provider;
  const attempts = journal.read().workers.get(id)?.attempts ?? [];
  const runContext = withLoggedSpend(
    runContextFor(attempts, run.before, graph.prices, worker?.model ?? null),
    run.logged,
  );
  const tally = newTally();
  const take: EventHandler = (event) => tallyEvent(tally, event, runContext);

  const { stream } = workerPaths(root, id);
  warnOnFailure(`meter ${stream}`, () =>
    readNewEvents(stream, parse, cursorAt(run.streamOffset), take, { isFinal: true }),
  );
  if (provider.hasUsageFile) {
    let faults = 0;
    usageReader(usagePathIn(scratchDir(root, attempt.token)), (event) => {
      if (event.type === "bad-usage" && faults++ === 0) warn(`in the usage file of ${id} in ${root}, ${event.text}`);
      tallyEvent(tally, event, runContext);
    }).finish();
  }
  warnOnFailure(`meter or repair the session log of ${id} in ${root}`, () => {
    const conversation = tally.conversation ?? run.before.conversation;
    const log = logOf(provider);
    if (!log || conversation === null) return;
    const operator = readEnvironment(privateDir(root)) ?? process.env;
    const variables = worker && withProviderEnv(asInAttempt(worker, attempt), operator.HOME).env;
    const env = { ...operator, ...variables, PWD: worker?.cwd };
    const path = sessionLogCopy ?? logFinder(root, log, env).locate(conversation);
    if (!path) return;
    const parseThisRun = onlySince(run.beganAt ?? attempt.phase.since, log.parse);
    // A result comes with totals, which include the sub-agents.
    if (!tally.result) logReader(parseThisRun, take)(log.subAgentLogs?.(path) ?? []);
    if (!sessionLog) return;
    const isStartKnown = run.before.conversation === null || run.sideOffset > 0;
    readNewEvents(path, isStartKnown ? log.parse : parseThisRun, cursorAt(run.sideOffset), take, { isFinal: true });
    if (belongsToFolder(root, runner)) sessionLog.keepInterruptedWork?.(path);
  });

  const metered = progressOf(tally, runContext, true);
  const spend = sumUsd(metered.spend) < sumUsd(attempt.progress.spend) ? attempt.progress.spend : metered.spend;
  return { progress: { ...metered, spend }, finalMessage: tally.message };
}

/** Books the part of `spend` that the dead runner had not booked. A copy of a fleet's folder books nothing. */
export function bookMissingSpend(spender: Spender, { phase }: RunningAttempt, { spend }: Progress, time: number): void {
  if (!belongsToFolder(spender.root, phase.runner)) return;
  warnOnFailure(`book the spend of ${spender.worker} in the ledger`, () => {
    const booked: ModelCharge[] = [...phase.spentBefore];
    forEachEntrySince(phase.since - DAY_MS, ({ token, model, basis, usd, tokens }) => {
      if (token === spender.token) booked.push({ model, basis, usd, tokens });
    });
    recordSpend(spender, spend ?? [], booked, time);
  });
}
