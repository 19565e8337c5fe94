import { basename } from "node:path";
import { FleetError } from "../../system/errors.ts";
import { isDiskFull } from "../../system/fs/files.ts";
import { watchChanges } from "../../system/fs/watch.ts";
import { isAlive, monotonicMs, pollUntil, signal } from "../../system/process/process.ts";
import { listSome } from "../../system/text/text.ts";
import type { Roster } from "../definition/definition.ts";
import type { Journal } from "../journal/journal.ts";
import { isServing, isSupervised } from "../journal/liveness.ts";
import {
  type FleetState,
  isRunning,
  isUnderWay,
  latestAttempt,
  outcomeOf,
  type RunningAttempt,
  runningAttempts,
} from "../journal/state.ts";
import { recoverAbandoned } from "../runner/recovery/recovery.ts";
import { removeEnvironment } from "../state-dir/environment.ts";
import { unregister } from "../state-dir/registry.ts";
import { privateDir } from "../state-dir/user-dirs.ts";
import { appendAndDerive, writeDerivedFiles } from "../status/derived-files.ts";
import { FleetReader } from "../status/reader.ts";
import { closeSession, locateSession } from "../tmux/session.ts";
import { operate, workerNamed } from "./operate.ts";

/** Longer than a runner's own graces together. A runner that takes more is killed, and its guard does the rest. */
const RUNNER_PATIENCE_MS = 10_000;
const PATIENCE_MS = 45_000;

type Targets = [id: string, attempt: RunningAttempt][];

/** Returns once nothing of the worker runs. False where it had ended already, or was never launched. */
export async function killWorker(root: string, id: string): Promise<boolean> {
  const reader = new FleetReader(root);
  const { definition, state: seen } = await reader.look();
  workerNamed(definition, id);
  // A lost worker may have left its agent behind.
  if (seen.id !== null) await recoverAbandoned(reader.journal, definition);
  if (seen.workers.size === 0 || outcomeOf(seen.workers.get(id))) return false;

  const killing = operate(root, definition, () => (journal) => endOrRequestKill(journal, id));
  const running = runningAttempts(seen).filter(([each]) => each === id);
  const targets = await killing.catch((error) => interruptAnyway(error, root, running));
  await awaitEnds(reader.journal, definition, targets);
  return true;
}

/** Stops every worker and the supervisor, then removes the session and the registry entry. Returns whom it killed. */
export async function killAll(root: string): Promise<string[]> {
  const reader = new FleetReader(root);
  const definition = await reader.look().then(
    ({ definition }) => definition,
    () => nameOnly(root),
  );
  const seen = await reader.state(definition);
  const hasRun = seen.id !== null || runningAttempts(seen).length > 0;
  const killed = hasRun ? await stopFleet(root, definition) : [];

  const { journal } = reader;
  // The stop has woken the supervisor, which leaves by itself.
  await pollUntil(() => !isSupervised(root, journal.read()) || !journal.read().isStopped, 2000);
  const close = async (state: FleetState): Promise<void> => {
    if (hasRun && !state.isStopped) return;
    if (!state.isAtRest) journal.append({ type: "rested" });
    removeEnvironment(privateDir(root));
    await unregister(root);
    // Last, since this may be running in that session.
    const session = locateSession(root, state.socket);
    if (session) closeSession(session);
    for (const servant of [state.monitor, state.supervisor])
      if (servant && isServing(root, servant)) signal(servant, "SIGKILL");
  };
  await (hasRun ? journal.decide(close) : close(seen));
  return killed;
}

/** The stop is journalled first, so that no supervisor or runner starts anything after it. */
export async function stopFleet(root: string, definition: Roster): Promise<string[]> {
  const { journal } = new FleetReader(root);
  const stopping = operate(root, definition, (state) => (locked) => {
    const wasQueued = [...state.workers].filter(([, { queued, attempts }]) => queued && attempts.length > 0);
    locked.append({ type: "stopped" });
    for (const [id] of wasQueued) writeDerivedFiles(root, id, locked.read().workers.get(id));
    const underWay = [...state.workers.keys()].filter((id) => isUnderWay(state, id));
    return underWay.flatMap((id) => endOrRequestKill(locked, id));
  });
  const targets = await stopping.catch((error) => interruptAnyway(error, root, runningAttempts(journal.read())));
  await awaitEnds(journal, definition, targets);
  return targets.map(([id]) => id);
}

/** Enough to stop a fleet that has neither a pin nor a readable fleet.json. */
const nameOnly = (root: string): Roster => ({ name: basename(root), prices: {}, workers: [], layers: [] });

function endOrRequestKill(journal: Journal, worker: string): Targets {
  const state = journal.read();
  const attempt = latestAttempt(state, worker);
  if (isRunning(attempt)) {
    journal.append({ type: "kill-requested", worker, token: attempt.token });
    return [[worker, attempt]];
  }
  if (attempt?.phase.kind === "suspended") {
    const { token, progress, durationMs } = attempt;
    appendAndDerive(journal, worker, {
      type: "ended",
      worker,
      token,
      progress,
      durationMs,
      outcome: { status: "KILLED" },
    });
  } else if (!outcomeOf(state.workers.get(worker))) {
    appendAndDerive(journal, worker, { type: "cancelled", worker });
  }
  return [];
}

function signalRunners(root: string, targets: Targets, ...names: NodeJS.Signals[]): void {
  for (const [, { phase }] of targets) {
    for (const name of names) if (phase.runner && isServing(root, phase.runner)) signal(phase.runner, name);
  }
}

/** A full disk must not keep the operator from stopping what spends money. */
function interruptAnyway(error: unknown, root: string, targets: Targets): never {
  if (!isDiskFull(error)) throw error;
  signalRunners(root, targets, "SIGINT");
  throw new FleetError(
    "the disk is full. The running workers were told to stop, but that could not be recorded. Free some space, and run this again.",
  );
}

async function awaitEnds(journal: Journal, definition: Roster, targets: Targets): Promise<void> {
  const { root } = journal;
  const changes = watchChanges(journal.path);
  const began = monotonicMs();
  const processes = targets.map(([, { phase }]) => phase.runner).filter((runner) => isServing(root, runner));
  signalRunners(root, targets, "SIGINT", "SIGCONT");
  try {
    for (; ; await changes.next(100)) {
      await recoverAbandoned(journal, definition);
      const state = journal.read();
      const left = targets.filter(
        ([id, { token }]) => isRunning(latestAttempt(state, id)) && latestAttempt(state, id)?.token === token,
      );
      if (left.length === 0) break;
      if (monotonicMs() - began > RUNNER_PATIENCE_MS) signalRunners(root, left, "SIGKILL");
      if (monotonicMs() - began > PATIENCE_MS)
        throw new FleetError(`${listSome(left.map(([id]) => id))} did not stop. Run this again.`);
    }
    await pollUntil(() => !processes.some(isAlive), 1000);
  } finally {
    changes.close();
  }
}
