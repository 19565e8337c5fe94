import { basename } from "node:path";
import { FleetError } from "../../system/errors.ts";
import { isDiskFull } from "../../system/fs/files.ts";
import { watchChanges } from "../../system/fs/watch.ts";
import { isAlive, monotonicMs, pollUntil, signal } from "../../system/process/process.ts";
import { listSome } from "../../system/text/text.ts";
import type { WorkerGraph } from "../definition/definition.ts";
import { usesRounds } from "../definition/judges.ts";
import { workerNamed } from "../definition/worker-named.ts";
import type { Fleet } from "../fleet.ts";
import type { JournalEvent } from "../journal/events.ts";
import { abandonedAttempts, isAliveFor, isSupervised } from "../journal/liveness.ts";
import {
  type FleetState,
  isActive,
  isRunning,
  latestAttempt,
  outcomeOf,
  type RunningAttempt,
  runningAttempts,
} from "../journal/state.ts";
import { recoverAbandoned } from "../runner/recovery/recovery.ts";
import { endOfWaiting } from "../scheduler/judging/judgement.ts";
import { withMembers } from "../scheduler/members.ts";
import { removeEnvironment } from "../state-dir/environment.ts";
import { unregister } from "../state-dir/registry.ts";
import { privateDir } from "../state-dir/user-dirs.ts";
import { closeSession, locateSession } from "../tmux/session.ts";
import type { Caller } from "./caller.ts";
import type { Change } from "./change.ts";
import { endedWith } from "./rounds.ts";
import { transact } from "./transact.ts";

/** Longer than all of a runner's own grace periods. A runner that takes more is killed, and its guard cleans up. */
const RUNNER_TIMEOUT_MS = 10_000;
const TIMEOUT_MS = 45_000;

type Running = [id: string, attempt: RunningAttempt][];

interface Kill extends Change {
  /** The attempts whose runners have to be signalled. */
  running: Running;
}

/** Returns once nothing of the worker runs. Returns false if it had ended already, or was never launched. */
export async function killWorker(fleet: Fleet, caller: Caller, id: string): Promise<boolean> {
  const { definition, state: seen } = await fleet.snapshot();
  const worker = workerNamed(definition, id);
  const isOpen = (each: string): boolean => !outcomeOf(seen.workers.get(each));
  // Work may still wait for a loop's judge, or for a group of candidates, that has asked a question.
  const isAwaited = usesRounds(worker) && endedWith(definition, seen, worker).some(isOpen);
  if (seen.workers.size === 0 || !(isOpen(id) || isAwaited)) {
    // A lost worker may have left its agent behind, and a transaction stops that.
    if (abandonedAttempts(fleet.root, fleet.journal.read()).length > 0)
      await transact(fleet, caller, definition, () => ({ events: [] }));
    return false;
  }
  await kill(fleet, caller, definition, (state) => {
    const { tally, queued } = state.workers.get(id) ?? {};
    // A group that has its members ends with them.
    const ids = new Set([
      ...endedWith(withMembers({ definition, sources: [] }, state).definition, state, worker),
      ...(tally && !queued ? [] : [id]),
    ]);
    return {
      events: [...ids].flatMap((each) => eventsToKill(state, each)),
      running: runningAttempts(state).filter(([each]) => ids.has(each)),
    };
  });
  return true;
}

/** Stops every worker and the supervisor, and removes the session and the registry entry. Returns the killed workers. */
export async function killAll(fleet: Fleet, caller: Caller): Promise<string[]> {
  const { root, journal } = fleet;
  const definition = await definitionToStop(fleet);
  const seen = await fleet.state(definition);
  const hasRun = seen.id !== null || runningAttempts(seen).length > 0;
  const killed = hasRun ? await stopFleet(fleet, caller, definition) : [];

  // The stop has woken the supervisor, which exits by itself.
  await pollUntil(() => !isSupervised(root, journal.read()) || !journal.read().isStopped, 2000);
  if (!hasRun) await closeFleet(fleet, seen);
  // Another command may have launched the fleet again by now.
  else await journal.withLock((state) => (state.isStopped ? closeFleet(fleet, state) : undefined));
  return killed;
}

/** Kills every worker and empties the queue. The stop is journalled first, so that nothing starts after it. */
export function stopFleet(fleet: Fleet, caller: Caller, definition: WorkerGraph): Promise<string[]> {
  return kill(fleet, caller, definition, (state) => {
    const active = [...state.workers.keys()].filter((id) => isActive(state, id));
    return {
      events: [{ type: "stopped" }, ...active.flatMap((id) => eventsToKill(state, id))],
      running: runningAttempts(state),
    };
  });
}

/** A fleet that has neither a pin nor a readable fleet.json must still be stoppable, and the journal is enough for that. */
const definitionToStop = (fleet: Fleet): Promise<WorkerGraph> =>
  fleet.snapshot().then(
    ({ definition }) => definition,
    () => ({ name: basename(fleet.root), prices: {}, workers: [], layers: [] }),
  );

/** Removes the fleet's saved environment, name and session. Nothing of it may be running. */
export async function closeFleet({ root, journal }: Fleet, state: FleetState): Promise<void> {
  if (!state.isAtRest) journal.append({ type: "rested" });
  removeEnvironment(privateDir(root));
  await unregister(root);
  // The session goes last, since this command may be running in it.
  const session = locateSession(root, state.socket);
  if (session) closeSession(session);
  for (const process of [state.monitor, state.supervisor])
    if (process && isAliveFor(root, process)) signal(process, "SIGKILL");
}

/** A running attempt is ended by its runner. Any other worker that has not ended is ended here. */
function eventsToKill(state: FleetState, worker: string): JournalEvent[] {
  const attempt = latestAttempt(state, worker);
  if (isRunning(attempt)) return [{ type: "kill-requested", worker, token: attempt.token }];
  if (isActive(state, worker)) return [endOfWaiting(state, worker, { status: "KILLED" })];
  return outcomeOf(state.workers.get(worker)) ? [] : [{ type: "cancelled", worker }];
}

/** Returns the ids of the workers that were running, once they have ended. */
async function kill(
  fleet: Fleet,
  caller: Caller,
  definition: WorkerGraph,
  decide: (state: FleetState) => Kill,
): Promise<string[]> {
  const { running, events } = await transact(fleet, caller, definition, decide).catch((error: unknown) => {
    if (!isDiskFull(error)) throw error;
    // A full disk must not keep the operator from stopping what spends money.
    signalRunners(fleet.root, decide(fleet.journal.read()).running, "SIGINT");
    throw new FleetError(
      "the disk is full. The running workers were told to stop, but that could not be recorded. Free some space, and run this again.",
    );
  });
  await stopRunners(fleet, definition, running);
  const killed = events.flatMap((event) =>
    event.type === "ended" || event.type === "kill-requested" ? event.worker : [],
  );
  for (const id of killed) {
    const record = fleet.journal.read().workers.get(id);
    const mayHaveProvisional = record?.work && (record.rounds || record.attempts.at(-1)?.submission);
    if (mayHaveProvisional) await (await import("./branches/undo.ts")).undoAfterKill(fleet.journal, id, caller.log);
  }
  return running.map(([id]) => id);
}

function signalRunners(root: string, running: Running, ...names: NodeJS.Signals[]): void {
  for (const [, { phase }] of running) {
    for (const name of names) if (phase.runner && isAliveFor(root, phase.runner)) signal(phase.runner, name);
  }
}

async function stopRunners({ root, journal }: Fleet, definition: WorkerGraph, running: Running): Promise<void> {
  const changes = watchChanges(journal.path);
  const began = monotonicMs();
  const runners = running.map(([, { phase }]) => phase.runner).filter((runner) => isAliveFor(root, runner));
  signalRunners(root, running, "SIGINT", "SIGCONT");
  try {
    for (; ; await changes.next(100)) {
      await recoverAbandoned(journal, definition);
      const state = journal.read();
      const left = running.filter(
        ([id, { token }]) => isRunning(latestAttempt(state, id)) && latestAttempt(state, id)?.token === token,
      );
      if (left.length === 0) break;
      if (monotonicMs() - began > RUNNER_TIMEOUT_MS) signalRunners(root, left, "SIGKILL");
      if (monotonicMs() - began > TIMEOUT_MS)
        throw new FleetError(`${listSome(left.map(([id]) => id))} did not stop. Run this again.`);
    }
    await pollUntil(() => !runners.some(isAlive), 1000);
  } finally {
    changes.close();
  }
}
