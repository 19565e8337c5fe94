import { describeFailure } from "../../system/fs/files.ts";
import { nodePath } from "../../system/process/node-path.ts";
import { timeStamp } from "../../system/text/format.ts";
import { newToken } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import { accountOf } from "../definition/fallback.ts";
import type { RemoteHost } from "../definition/host.ts";
import type { FleetProcess, StartedEvent } from "../journal/events.ts";
import type { Fingerprint } from "../journal/fingerprint.ts";
import type { Journal } from "../journal/journal.ts";
import { workerPaths } from "../journal/layout.ts";
import { fleetProcess } from "../journal/liveness.ts";
import { type Attempt, latestAttempt, loopSubmission, NO_PROGRESS, outcomeOf } from "../journal/state.ts";
import { writeAssignment } from "../runner/attempt/assignment.ts";
import { supplyPipes } from "../runner/process/pipes.ts";
import { capOf } from "../scheduler/capacity.ts";
import { ordersOf } from "../scheduler/order.ts";
import type { Plan } from "../scheduler/plan.ts";
import { keptEntryPath } from "../state-dir/kept-code.ts";
import type { Pin } from "../state-dir/pin.ts";
import { scratchDir } from "../state-dir/user-dirs.ts";
import { appendWithStatusFiles } from "../status/status-files.ts";
import { rotateFiles } from "../streams/attempt-files.ts";
import { failed } from "../streams/outcome.ts";
import { findSession, openWindows, reuseWindow, type Session, type Window, workerRole } from "../tmux/session.ts";
import { idleRunnersOf } from "./idle-runners.ts";
import { judgingFor } from "./judging.ts";
import { fingerprintAtStart, taskFor } from "./task.ts";
import { upstreamWork } from "./upstream.ts";

interface Placed {
  worker: Worker;
  /** Undefined on this machine. */
  host: RemoteHost | undefined;
  /** Undefined on the worker's own agent. */
  fallback: number | undefined;
}

interface Start {
  worker: Worker;
  token: string;
  window: Window;
  fingerprint: Fingerprint | undefined;
}

/** One call of tmux takes about 16 KB of arguments, and a window up to 2 KB of them. */
const WINDOWS_PER_CALL = 8;

/** Starts a runner for each start of the plan, under the journal's lock. Returns false if the tmux session is gone. */
export function startWorkers(journal: Journal, pin: Pin, session: Session, plan: Plan): boolean {
  const { root } = journal;
  const placed = (worker: Worker): Placed => ({
    worker,
    host: plan.hosts.get(worker.id),
    fallback: plan.fallbacks.get(worker.id),
  });
  const idleRunners = idleRunnersOf(journal, session);
  const begin = ({ worker, token, fingerprint }: Start, runner: FleetProcess): void =>
    appendWithStatusFiles(journal, [{ ...startedEvent(journal, placed(worker), token, runner), fingerprint }]);
  let hasSession = true;

  /**
   * If `action` throws, these workers are recorded as FAILED. Journal writes stay outside, since they are tried again.
   */
  function orFailWorkers<T>(some: Worker[], action: () => T): T | undefined {
    try {
      return hasSession ? action() : undefined;
    } catch (error) {
      hasSession = findSession(root, session.socket) !== undefined;
      if (hasSession) for (const worker of some) recordFailure(journal, placed(worker), error);
      return undefined;
    }
  }

  const withoutWindow: Start[] = [];
  for (const worker of plan.start) {
    const hasRun = latestAttempt(journal.read(), worker.id) !== undefined;
    const start = orFailWorkers([worker], () => prepareStart(journal, pin, session, placed(worker)));
    // A worker that ran before goes back into its own window.
    const pane =
      start && hasRun && orFailWorkers([worker], () => reuseWindow(session, start.window, idleRunners.panes));
    const runner = pane ? fleetProcess(root, pane.pid) : start && !hasRun && idleRunners.take(start.window)?.runner;
    if (start && runner) begin(start, runner);
    else if (start && !hasRun) withoutWindow.push(start);
  }
  while (withoutWindow.length > 0) {
    const batch = withoutWindow.splice(0, WINDOWS_PER_CALL);
    const panes = orFailWorkers(
      batch.map(({ worker }) => worker),
      () =>
        openWindows(
          session,
          batch.map(({ window }) => window),
        ),
    );
    for (const [index, { pid }] of (panes ?? []).entries()) begin(batch[index] as Start, fleetProcess(root, pid));
  }
  idleRunners.dismissRest();
  return hasSession;
}

function suspendedAttempt(journal: Journal, { id }: Worker): Attempt | undefined {
  const attempt = latestAttempt(journal.read(), id);
  return attempt?.phase.kind === "suspended" ? attempt : undefined;
}

function startedEvent(
  journal: Journal,
  { worker, host, fallback }: Placed,
  token: string,
  runner: FleetProcess | null,
): StartedEvent {
  const { id, provider, own_provider, model } = worker;
  const account = accountOf(worker);
  const attempt = suspendedAttempt(journal, worker)?.number ?? (latestAttempt(journal.read(), id)?.number ?? 0) + 1;
  return {
    type: "started",
    worker: id,
    token,
    attempt,
    runner,
    provider,
    ...(own_provider && { ownProvider: own_provider.name }),
    model,
    capUsd: capOf(worker),
    ...(host && { host: host.name }),
    ...(fallback && { fallback }),
    ...(account && { account }),
    stamp: timeStamp(Date.now()),
  };
}

/** Records the failure under a new token, so that a runner whose window did open exits without starting an agent. */
function recordFailure(journal: Journal, placed: Placed, error: unknown): void {
  const { worker } = placed;
  const token = newToken();
  const { progress = { ...NO_PROGRESS, spend: [] }, durationMs = 0 } = suspendedAttempt(journal, worker) ?? {};
  const outcome = failed("setup", describeFailure(error));
  appendWithStatusFiles(journal, [
    startedEvent(journal, placed, token, null),
    { type: "ended", worker: worker.id, token, progress, durationMs, outcome },
  ]);
}

function prepareStart(journal: Journal, pin: Pin, session: Session, { worker, host }: Placed): Start {
  const { root } = journal;
  const token = newToken();
  if (!suspendedAttempt(journal, worker))
    rotateFiles(workerPaths(root, worker.id), latestAttempt(journal.read(), worker.id));
  const { definition } = pin;
  const state = journal.read();
  const { workers } = state;
  // The plan's worker has the settings of a fallback, if it starts on one.
  const declared = ordersOf(definition).byId.get(worker.id) ?? worker;
  const fingerprint = fingerprintAtStart(root, declared, state);
  const task = taskFor(root, worker, state);
  const source = pin.sources.find(([id]) => id === worker.id)?.[1];
  const scratch = scratchDir(root, token);
  writeAssignment(scratch, {
    root,
    fleetName: definition.name,
    token,
    ...task,
    ...judgingFor(root, pin, task.worker, state),
    host,
    failedDependencies: task.worker.depends_on.filter(
      (id) => outcomeOf(workers.get(id))?.status !== "DONE" && !loopSubmission(workers.get(id)),
    ),
    source,
    upstreamWork: source ? upstreamWork(pin, workers, worker, source.repo) : [],
    prices: definition.prices,
    keepsPane: definition.config.keep_panes_open,
    socket: session.socket,
    bookmark: journal.bookmark(worker.id),
  });
  supplyPipes(scratch);
  const window: Window = {
    name: worker.id,
    role: workerRole(worker.id),
    argv: [nodePath(), keptEntryPath("runner"), scratch],
  };
  return { worker, token, window, fingerprint };
}
