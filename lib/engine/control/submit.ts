import { realpathSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { FleetError } from "../../system/errors.ts";
import { describeFailure, makeDir, replaceFile } from "../../system/fs/files.ts";
import { watchChanges } from "../../system/fs/watch.ts";
import { monotonicMs } from "../../system/process/process.ts";
import { isoTime } from "../../system/text/format.ts";
import { describeChanges } from "../definition/changes.ts";
import { usesRounds } from "../definition/judges.ts";
import type { Fleet } from "../fleet.ts";
import { JOURNAL_VERSIONS, type JournalEvent } from "../journal/events.ts";
import { workerPaths } from "../journal/layout.ts";
import { isSupervised } from "../journal/liveness.ts";
import { stateAfter } from "../journal/next-state.ts";
import { type FleetState, runningAttempts } from "../journal/state.ts";
import { asWritten } from "../scheduler/members.ts";
import { hasWork } from "../scheduler/plan.ts";
import { removeEnvironment, saveVariables } from "../state-dir/environment.ts";
import { type Pin, writePin } from "../state-dir/pin.ts";
import { register } from "../state-dir/registry.ts";
import { privateDir } from "../state-dir/user-dirs.ts";
import { planNow } from "../status/snapshot.ts";
import { appendWithStatusFiles } from "../status/status-files.ts";
import { recordDecisions } from "../supervisor/decide.ts";
import { startWorkers } from "../supervisor/start.ts";
import { ensureSupervisor } from "../tmux/monitor.ts";
import { capturePane, findPane, findSession, MONITOR_ROLE, type Session } from "../tmux/session.ts";
import type { Caller } from "./caller.ts";
import { handOverEnvironment } from "./caller-environment.ts";
import type { Change, FileEdit } from "./change.ts";
import { queuedBy } from "./change.ts";

// The part of a transaction that pins a definition and hands the queued workers to a supervisor.

export interface Submission {
  pin: Pin;
  /** The definition that was in force before, if the operator should be told how it differs. */
  replaced: Pin | undefined;
  /** The workers that could start when the change was recorded. */
  ready: Set<string>;
}

const SUPERVISOR_TIMEOUT_MS = 30_000;

/** Runs under the journal's lock. */
export function submit(fleet: Fleet, change: Change, pin: Pin): Submission {
  const { root, journal } = fleet;
  const replaced = change.edit ? undefined : fleet.pin();
  const willRun = needsSupervisor(root, pin, journal.read(), change.events);
  let newSession: Session | undefined;
  try {
    if (willRun) {
      for (const { entry, variables = {} } of change.edit?.added ?? [])
        if (Object.keys(variables).length > 0) saveVariables(root, entry.id, variables);
      const queued = new Set(queuedBy(change));
      const workers = pin.definition.workers.filter(({ id }) => queued.has(id));
      handOverEnvironment(fleet, workers);
      newSession = ensureSupervisor(journal, pin.definition.name);
    }
    if (change.edit) writeEdit(fleet, change.edit);
    writePin(root, journal.read().id, pin);
  } catch (error) {
    if (!hasProcesses(root, journal.read())) removeEnvironment(privateDir(root));
    throw error;
  }
  if (!willRun) removeEnvironment(privateDir(root));
  const rested: JournalEvent[] = willRun || journal.read().isAtRest ? [] : [{ type: "rested" }];
  appendWithStatusFiles(journal, [
    ...versionToRecord(pin, journal.read()),
    ...varsToRecord(pin, journal.read()),
    ...change.events,
    ...rested,
  ]);
  const { pin: expanded, plan } = recordDecisions(journal, pin);
  // In a new session the first runners need not wait until the supervisor's process is up.
  if (newSession) startWorkers(journal, expanded, newSession, plan);
  return { pin, replaced, ready: new Set(plan.start.map(({ id }) => id)) };
}

/** Runs after the lock is released: waits until the ready workers have started, and registers the fleet. */
export async function completeSubmission(fleet: Fleet, caller: Caller, submission: Submission): Promise<void> {
  const { pin, replaced } = submission;
  for (const change of replaced ? describeChanges(asWritten(replaced).definition, asWritten(pin).definition) : [])
    caller.log(`changed: ${change}`);
  const { supervisor, monitor } = await waitForSupervisor(fleet, submission);
  const entry = {
    name: pin.definition.name,
    root: fleet.root,
    started_at: isoTime(Date.now()),
    pid: (supervisor ?? monitor)?.pid ?? 0,
  };
  await register(entry).catch((error) =>
    caller.log(`warning: the fleet runs, but is not registered: ${describeFailure(error)}`),
  );
  if (fleet.journal.read().isAtRest) await caller.afterUnsupervisedChange?.(fleet);
}

function versionToRecord({ definition }: Pin, { id, version }: FleetState): JournalEvent[] {
  const needed = JOURNAL_VERSIONS.withRounds;
  const isDue = (version ?? JOURNAL_VERSIONS.first) < needed && definition.workers.some(usesRounds);
  return isDue ? [{ type: "journal", version: needed, id: id ?? "" }] : [];
}

const varsToRecord = ({ vars = {} }: Pin, state: FleetState): JournalEvent[] =>
  JSON.stringify(vars) === JSON.stringify(state.vars ?? {}) ? [] : [{ type: "vars", vars }];

const hasProcesses = (root: string, state: FleetState): boolean =>
  isSupervised(root, state) || runningAttempts(state).length > 0;

/** If all that is left waits for the operator, no tmux session is opened and no API key is saved. */
function needsSupervisor(root: string, pin: Pin, state: FleetState, events: JournalEvent[]): boolean {
  if (hasProcesses(root, state)) return true;
  const next = stateAfter(state, events);
  const plan = planNow(pin, next);
  return hasWork(plan) || plan.wakeAt !== null || (plan.isSettled && next.completion === "owed");
}

function writeEdit({ root, paths }: Fleet, { fleetFile, added }: FileEdit): void {
  for (const { entry, prompt } of added) {
    const { dir } = workerPaths(root, entry.id);
    makeDir(dir);
    writeFileSync(join(dir, "prompt.md"), prompt);
  }
  replaceFile(realpathSync(paths.definition), fleetFile, { flush: true });
}

async function waitForSupervisor({ root, journal }: Fleet, { pin, ready }: Submission): Promise<FleetState> {
  const changes = watchChanges(journal.path);
  const deadline = monotonicMs() + SUPERVISOR_TIMEOUT_MS;
  try {
    for (; ; await changes.next(500)) {
      const state = journal.read();
      const isBehind = !state.supervisor || planNow(pin, state).start.some(({ id }) => ready.has(id));
      if (state.isAtRest || state.isStopped || !isBehind) return state;
      // The journal is read again, since a supervisor that is found dead may have just finished or been replaced.
      const isGone = !isSupervised(root, state) && !isSupervised(root, journal.read());
      if (isGone && journal.read().isAtRest) continue;
      if (isGone || monotonicMs() > deadline) throw new FleetError(whyNoSupervisor(root, journal.read()));
    }
  } finally {
    changes.close();
  }
}

function whyNoSupervisor(root: string, state: FleetState): string {
  const session = findSession(root, state.socket);
  const pane = session && findPane(session, MONITOR_ROLE);
  const text = pane && capturePane(session, pane)?.trim().split("\n").slice(-15).join("\n");
  return `the supervisor has not taken up the work. ${text ? `Its window says:\n${text}` : "Its tmux session is gone."}`;
}
