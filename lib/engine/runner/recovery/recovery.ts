import { writeFileSync } from "node:fs";
import { describeFailure } from "../../../system/fs/files.ts";
import type { WorkerGraph } from "../../definition/definition.ts";
import { NO_FACTS, writeAttemptReport } from "../../git/attempt-report.ts";
import type { RecoveredWork } from "../../git/lost-work.ts";
import { abridgeFindings } from "../../journal/findings.ts";
import type { Journal } from "../../journal/journal.ts";
import { workerPaths } from "../../journal/layout.ts";
import { abandonedAttempts, belongsToFolder, outcomeOfAbandoned } from "../../journal/liveness.ts";
import { providerNameIn, type RunningAttempt, workedMs } from "../../journal/state.ts";
import { providerNamed } from "../../providers/catalog.ts";
import { scratchDir } from "../../state-dir/user-dirs.ts";
import { warn, warnOnFailure } from "../../state-dir/warnings.ts";
import { lastSignOfLife } from "../../status/worker-status.ts";
import { readAssignment } from "../attempt/assignment.ts";
import { type EndEvent, type EndRequest, openAttempt, recordEnd } from "../attempt/record-end.ts";
import { attemptProcessTree, stopAgent } from "../process/agent-process.ts";
import { notedProcesses } from "../process/hidden-processes.ts";
import { bookMissingSpend, meterAgain } from "./lost-spend.ts";

type Abandoned = Omit<EndRequest, "endEvent">;

/** Ends the attempts that have neither a runner nor a guard left, as after a restart of the machine. */
export async function recoverAbandoned(journal: Journal, graph: WorkerGraph): Promise<void> {
  const recoveries = abandonedAttempts(journal.root, journal.read()).map(async ([worker, attempt]) => {
    await stopLeftovers(journal, worker, attempt);
    await endAbandoned(journal, graph, { worker, token: attempt.token, wakesSupervisor: false });
  });
  await Promise.all(recoveries);
}

/** Nothing starts before the guard does. And in a copy of a fleet's folder, the processes belong to the original. */
async function stopLeftovers(
  journal: Journal,
  worker: string,
  { phase, token, provider }: RunningAttempt,
): Promise<void> {
  if (!phase.guard || !belongsToFolder(journal.root, phase.runner)) return;
  const agent = phase.run?.agent ?? null;
  const workspace = journal.read().workers.get(worker)?.work?.path;
  const tree = attemptProcessTree(token, agent, workspace);
  tree.members.push(...notedProcesses(scratchDir(journal.root, token)));
  await stopAgent(agent, tree, providerNamed(provider).interrupt);
}

/** Ends an attempt whose runner is dead, and whose processes on this machine have been stopped. */
export async function endAbandoned(journal: Journal, graph: WorkerGraph, abandoned: Abandoned): Promise<void> {
  const assignment = readAssignment(scratchDir(journal.root, abandoned.token));
  if (!assignment?.host) return recordAbandoned(journal, graph, abandoned, undefined);
  const { endAbandonedOnHost } = await import("./remote-recovery.ts");
  await endAbandonedOnHost(journal, assignment, assignment.host, (sessionLogCopy) =>
    recordAbandoned(journal, graph, abandoned, sessionLogCopy),
  );
}

/** Saves the attempt's work, spend and last message, and records its end. */
async function recordAbandoned(
  journal: Journal,
  graph: WorkerGraph,
  abandoned: Abandoned,
  sessionLogCopy: string | undefined,
): Promise<void> {
  const { root } = journal;
  const { worker, token } = abandoned;
  const rescued = await rescueWork(journal, graph, abandoned);

  function endEvent(attempt: RunningAttempt): EndEvent {
    const { progress, finalMessage } = meterAgain(journal, graph, worker, attempt, sessionLogCopy);
    const outcome = outcomeOfAbandoned(attempt);
    const report = { attempt: attempt.number, outcome, finalMessage, facts: rescued?.facts ?? NO_FACTS };
    warnOnFailure(`save the report of ${worker} in ${root}`, () => writeAttemptReport(root, worker, report));
    if (finalMessage) {
      const { result } = workerPaths(root, worker);
      warnOnFailure(`save ${result}`, () => writeFileSync(result, `${finalMessage}\n`));
    }
    if (rescued) journal.append({ type: "work", worker, work: rescued.work });

    const endedAt = lastSignOfLife(root, worker, attempt);
    const spender = { fleet: graph.name, root, worker, provider: providerNameIn(attempt), token };
    bookMissingSpend(spender, attempt, progress, endedAt);
    const durationMs = Math.round(workedMs(attempt, endedAt));
    const findings = rescued && abridgeFindings(rescued.facts.review);
    return { type: "ended", worker, token, progress, durationMs, outcome, findings };
  }

  await recordEnd(journal, { ...abandoned, endEvent });
}

/** Commits what the agent left in its workspace. If that fails the files stay, and the next attempt commits them. */
async function rescueWork(
  journal: Journal,
  graph: WorkerGraph,
  { worker, token }: Abandoned,
): Promise<RecoveredWork | undefined> {
  const work = journal.read().workers.get(worker)?.work;
  if (!work) return undefined;
  const targets = graph.workers.find(({ id }) => id === worker)?.target_files ?? [];
  const isStillOpen = (): boolean => openAttempt(journal.read(), worker, token) !== undefined;
  try {
    const { commitLostWork } = await import("../../git/lost-work.ts");
    return await commitLostWork(journal.root, worker, work, targets, isStillOpen);
  } catch (error) {
    warn(`could not commit the unfinished work of ${worker} in ${work.path}: ${describeFailure(error)}`);
    return undefined;
  }
}
