import { writeFileSync } from "node:fs";
import { bestEffort } from "../../../system/fs/files.ts";
import { book, forEachEntrySince } from "../../budget/ledger.ts";
import type { Roster } from "../../definition/definition.ts";
import { NO_FACTS, writeAttemptReport } from "../../git/attempt-report.ts";
import type { Rescued } from "../../git/rescue.ts";
import type { Progress } from "../../journal/events.ts";
import type { Journal } from "../../journal/journal.ts";
import { workerPaths } from "../../journal/layout.ts";
import { abandonedAttempts, outcomeOfAbandoned, servesFolder } from "../../journal/liveness.ts";
import { type ModelCharge, sumUsd } from "../../journal/spend.ts";
import { type RunningAttempt, runningAttempts, workedMs } from "../../journal/state.ts";
import { providerNamed } from "../../providers/catalog.ts";
import { readEnvironment } from "../../state-dir/environment.ts";
import { privateDir, scratchDir } from "../../state-dir/user-dirs.ts";
import { lastSignOfLife } from "../../status/worker-status.ts";
import { cursorAt, type EventHandler, readOn } from "../../streams/reader.ts";
import { count, newTally, progressOf } from "../../streams/tally.ts";
import { readAssignment } from "../attempt/assignment.ts";
import { type Concluding, type Conclusion, conclude } from "../attempt/conclude.ts";
import { runContext } from "../attempt/run-context.ts";
import { stopAgent, treeOf } from "../process/agent-process.ts";

const DAY_MS = 86_400_000;

/** Ends the attempts that have neither a runner nor a guard left, as after a restart of the machine. */
export async function recoverAbandoned(journal: Journal, roster: Roster): Promise<void> {
  const recoveries = abandonedAttempts(journal.root, journal.read()).map(async ([worker, attempt]) => {
    await stopLeftovers(journal.root, attempt);
    await concludeAbandoned(journal, roster, { worker, token: attempt.token, wakesSupervisor: false });
  });
  await Promise.all(recoveries);
}

async function stopLeftovers(root: string, { phase, token, provider }: RunningAttempt): Promise<void> {
  if (!phase.guard || !servesFolder(root, phase.runner)) return;
  const agent = phase.run?.agent ?? null;
  await stopAgent(agent, treeOf(token, agent), providerNamed(provider).interrupt);
}

type Abandoned = Omit<Concluding, "conclusion">;

export async function concludeAbandoned(journal: Journal, roster: Roster, own: Abandoned): Promise<void> {
  const assignment = readAssignment(scratchDir(journal.root, own.token));
  if (!assignment?.host) return record(journal, roster, own, undefined);
  const { endAbandonedOnHost } = await import("./far-recovery.ts");
  await endAbandonedOnHost(journal, assignment, assignment.host, (sideCopy) => record(journal, roster, own, sideCopy));
}

async function record(journal: Journal, roster: Roster, own: Abandoned, sideCopy: string | undefined): Promise<void> {
  const { worker } = own;
  const rescued = await rescueWork(journal, roster, own).catch(() => undefined);
  const conclusion = (attempt: RunningAttempt): Conclusion => {
    const { progress, finalMessage } = meterAgain(journal, roster, worker, attempt, sideCopy);
    const reported = { attempt: attempt.number, outcome: outcomeOfAbandoned(attempt), finalMessage };
    bestEffort(() => writeAttemptReport(journal.root, worker, { ...reported, facts: rescued?.facts ?? NO_FACTS }));
    if (finalMessage) bestEffort(() => writeFileSync(workerPaths(journal.root, worker).result, `${finalMessage}\n`));
    if (rescued) journal.append({ type: "work", worker, work: rescued.work });
    return settleAccounts(journal, roster, worker, attempt, progress);
  };
  await conclude(journal, { ...own, conclusion });
}

async function rescueWork(
  journal: Journal,
  roster: Roster,
  { worker, token }: Abandoned,
): Promise<Rescued | undefined> {
  const work = journal.read().workers.get(worker)?.work;
  if (!work) return undefined;
  const { rescue } = await import("../../git/rescue.ts");
  const targets = roster.workers.find(({ id }) => id === worker)?.target_files ?? [];
  const isStillOpen = (): boolean => runningAttempts(journal.read()).some(([, attempt]) => attempt.token === token);
  return rescue(journal.root, worker, work, targets, isStillOpen);
}

function settleAccounts(
  journal: Journal,
  roster: Roster,
  worker: string,
  attempt: RunningAttempt,
  progress: Progress,
): Conclusion {
  const { root } = journal;
  const { token, phase, provider } = attempt;
  const lastSign = lastSignOfLife(root, worker, attempt);
  if (servesFolder(root, phase.runner)) {
    const booked: ModelCharge[] = [...phase.spentBefore];
    bestEffort(() => {
      forEachEntrySince(phase.since - DAY_MS, (entry) => entry.token === token && booked.push(chargeIn(entry)));
      book({ fleet: roster.name, root, worker, provider, token }, progress.spend ?? [], booked, lastSign);
    });
  }
  const durationMs = Math.round(workedMs(attempt, lastSign));
  return { type: "ended", worker, token, progress, durationMs, outcome: outcomeOfAbandoned(attempt) };
}

const chargeIn = ({ model, basis, usd, tokens }: ModelCharge): ModelCharge => ({ model, basis, usd, tokens });

/** The stream and the side file may hold more than the runner lived to report. */
function meterAgain(
  journal: Journal,
  roster: Roster,
  id: string,
  attempt: RunningAttempt,
  sideCopy: string | undefined,
): { progress: Progress; finalMessage: string } {
  const { root } = journal;
  const { run } = attempt.phase;
  if (!run) return { progress: attempt.progress, finalMessage: "" };
  const worker = roster.workers.find((worker) => worker.id === id);
  const { parse, sideFile } = providerNamed(attempt.provider);
  const paths = workerPaths(root, id);
  const context = runContext(
    journal.read().workers.get(id)?.attempts ?? [],
    run.before,
    roster.prices,
    worker?.model ?? null,
  );
  const tally = newTally();
  const take: EventHandler = (event) => count(tally, event, context);

  readOn(paths.stream, parse, cursorAt(run.streamOffset), take, { isFinal: true });
  const conversation = tally.conversation ?? run.before.conversation;
  const env = { ...(readEnvironment(privateDir(root)) ?? process.env), ...worker?.env };
  const sidePath = sideCopy ?? (conversation === null ? undefined : sideFile?.locate(conversation, env));
  if (sidePath) readOn(sidePath, sideFile?.parse, cursorAt(run.sideOffset), take, { isFinal: true });
  if (sidePath && servesFolder(root, attempt.phase.runner)) bestEffort(() => sideFile?.salvage?.(sidePath));

  const progress = progressOf(tally, context, true);
  if (sumUsd(progress.spend) < sumUsd(attempt.progress.spend)) progress.spend = attempt.progress.spend;
  return { progress, finalMessage: tally.message };
}
