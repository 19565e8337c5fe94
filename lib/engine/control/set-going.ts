import { runSyncer } from "../../features/tickets/sync/start.ts";
import { badInput, conflict, FleetError } from "../../system/errors.ts";
import { bestEffort, describeFailure } from "../../system/fs/files.ts";
import { watchChanges } from "../../system/fs/watch.ts";
import { monotonicMs } from "../../system/process/process.ts";
import { isoTime } from "../../system/text/format.ts";
import { listSome } from "../../system/text/text.ts";
import { describeChanges } from "../definition/changes.ts";
import { hostNamed, LOCAL } from "../definition/host.ts";
import { digestOf } from "../definition/parse/digest.ts";
import type { FollowUp, JournalEvent } from "../journal/events.ts";
import { fold } from "../journal/fold.ts";
import type { Journal } from "../journal/journal.ts";
import { isSupervised } from "../journal/liveness.ts";
import { type FleetState, isUnderWay, latestAttempt, outcomeOf, runningAttempts } from "../journal/state.ts";
import { descendantsOf } from "../scheduler/order.ts";
import { attemptToContinue } from "../scheduler/placement.ts";
import { removeEnvironment, saveEnvironment, saveVariables, variablesFor } from "../state-dir/environment.ts";
import { type Pin, readPin, writePin } from "../state-dir/pin.ts";
import { register } from "../state-dir/registry.ts";
import { privateDir } from "../state-dir/user-dirs.ts";
import { writeDerivedFiles } from "../status/derived-files.ts";
import { planNow } from "../status/look.ts";
import { startWorkers } from "../supervisor/start.ts";
import { ensureSupervisor } from "../tmux/monitor.ts";
import { capturePane, findPane, findSession, MONITOR_ROLE, type Session } from "../tmux/session.ts";
import { type Notify, operate } from "./operate.ts";

/** What an operation that may cause a start wants recorded. */
export interface Intent {
  queue: string[];
  /** For the first of `queue`. */
  followUp?: FollowUp;
  events?: JournalEvent[];
  /** Whether the pin comes from an edit of ours, which `save` writes. */
  isEdit?: boolean;
  save?(): void;
  keepsEnvironment?: boolean;
}

/** Throws where the state does not allow the operation. `pinned` is the definition that has held so far. */
export type Intention = (state: FleetState, pinned: Pin | undefined) => Intent;

const UPTAKE_MS = 30_000;

/** Pins the definition, records the intent, and returns once a supervisor has started what can start. */
export async function setGoing(root: string, pin: Pin, intention: Intention, notify: Notify): Promise<Intent> {
  const { journal, intent, pinned, due } = await operate(root, pin.definition, (state) => {
    const pinned = readPin(root, state.id);
    const intent = intention(state, pinned);
    requireThoseUnderWay(pin, state);
    requireHostsOfConversations(pin, state, intent);
    // Otherwise a worker that was spawned a moment ago would drop out of the definition.
    const isOutdated = pin.file ? digestOf(root) !== pin.digest : pinned?.digest !== pin.digest;
    if (isOutdated && !intent.isEdit) throw conflict("fleet.json was changed meanwhile. Run this again.");
    return (journal) => ({ journal, intent, pinned, due: record(journal, pin, intent) });
  });
  for (const change of pinned ? describeChanges(pinned.definition, pin.definition) : []) notify(`changed: ${change}`);
  const { supervisor, monitor } = await awaitUptake(journal, pin, due);
  const entry = {
    name: pin.definition.name,
    root,
    started_at: isoTime(Date.now()),
    pid: (supervisor ?? monitor)?.pid ?? 0,
  };
  await register(entry).catch((error) =>
    notify(`warning: the fleet runs, but is not registered: ${describeFailure(error)}`),
  );
  // No supervisor is there to send what the tickets have missed.
  if (pin.definition.config.sync && journal.read().isAtRest) await runSyncer(root, process.env);
  return intent;
}

/** An agent that the definition did not name could be neither seen nor killed. */
function requireThoseUnderWay({ definition }: Pin, state: FleetState): void {
  const ids = new Set(definition.workers.map(({ id }) => id));
  const dropped = [...state.workers.keys()].filter((id) => !ids.has(id) && isUnderWay(state, id));
  if (dropped.length > 0)
    throw badInput(`fleet.json lacks ${listSome(dropped)}, still under way. Put it back, or kill it first.`);
}

/** A conversation that is about to go on can do so only where it was held. Queueing a worker anew drops its follow-up. */
function requireHostsOfConversations({ definition }: Pin, state: FleetState, { queue }: Intent): void {
  for (const worker of definition.workers) {
    const { id } = worker;
    const attempt = attemptToContinue(state, id);
    if (!attempt || hostNamed(worker, attempt.host) || (queue.includes(id) && !isUnderWay(state, id))) continue;
    throw badInput(
      `worker "${id}" is to go on with its conversation on host "${attempt.host ?? LOCAL.name}", ` +
        'which its "host" no longer names. Put that back, or kill it first.',
    );
  }
}

function eventsOf({ queue, followUp, events = [] }: Intent): JournalEvent[] {
  const [own, others] = followUp ? [queue.slice(0, 1), queue.slice(1)] : [[], queue];
  return [
    ...events,
    ...(own.length > 0 ? [{ type: "queued", workers: own, followUp } as const] : []),
    ...(others.length > 0 ? [{ type: "queued", workers: others } as const] : []),
  ];
}

/** Where all that is left waits for the operator, no session is opened and no key is put down. */
function needsSupervisor(root: string, pin: Pin, state: FleetState, events: JournalEvent[]): boolean {
  if (isSupervised(root, state) || runningAttempts(state).length > 0) return true;
  const next = structuredClone(state);
  for (const event of events) fold(next, { ...event, at: isoTime(Date.now()) });
  const { start, wakeAt, isSettled } = planNow(pin, next);
  return start.length > 0 || wakeAt !== null || (isSettled && next.completion === "owed");
}

/** Returns the workers that can start now. */
function record(journal: Journal, pin: Pin, intent: Intent): Set<string> {
  const { root } = journal;
  const { queue } = intent;
  const events = eventsOf(intent);
  const isLive = needsSupervisor(root, pin, journal.read(), events);
  let isAtRest = !isLive;
  let newSession: Session | undefined;
  try {
    if (isLive && !intent.keepsEnvironment) saveEnvironment(root);
    if (isLive) newSession = ensureSupervisor(journal, pin.definition.name);
    intent.save?.();
    writePin(root, journal.read().id, pin);
    keepVariables(root, pin, queue);
  } catch (error) {
    isAtRest = runningAttempts(journal.read()).length === 0 && !isSupervised(root, journal.read());
    throw error;
  } finally {
    if (isAtRest) removeEnvironment(privateDir(root));
  }
  journal.append(...events, ...(isLive || journal.read().isAtRest ? [] : [{ type: "rested" } as const]));
  const state = journal.read();
  const touched = [
    ...queue.filter((id) => latestAttempt(state, id)),
    ...events.flatMap((event) => ("worker" in event ? event.worker : [])),
  ];
  for (const id of touched) writeDerivedFiles(root, id, state.workers.get(id));
  const next = planNow(pin, state);
  // The first runners need not wait for the supervisor's Node to come up.
  if (newSession) startWorkers(journal, pin, newSession, next);
  return new Set(next.start.map(({ id }) => id));
}

/** The next command's environment takes the place of this one's, perhaps before these workers start. */
function keepVariables(root: string, { definition }: Pin, queue: string[]): void {
  for (const worker of definition.workers) {
    if (worker.env_names.length > 0 && queue.includes(worker.id))
      bestEffort(() => saveVariables(root, worker.id, variablesFor(root, worker)));
  }
}

async function awaitUptake(journal: Journal, pin: Pin, due: Set<string>): Promise<FleetState> {
  const changes = watchChanges(journal.path);
  const deadline = monotonicMs() + UPTAKE_MS;
  try {
    for (; ; await changes.next(500)) {
      const state = journal.read();
      const isBehind = !state.supervisor || planNow(pin, state).start.some(({ id }) => due.has(id));
      if (state.isAtRest || state.isStopped || !isBehind) return state;
      const isGone = !isSupervised(journal.root, state) && !isSupervised(journal.root, journal.read());
      if (isGone && journal.read().isAtRest) continue;
      if (isGone || monotonicMs() > deadline) throw new FleetError(whyNoSupervisor(journal.root, state));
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

/** Whether the worker has neither ended nor begun, and nothing is going to start it. */
export const isIdle = (state: FleetState, id: string): boolean =>
  !state.workers.get(id)?.queued && !latestAttempt(state, id) && !outcomeOf(state.workers.get(id));

export const idleDescendants = ({ definition }: Pin, state: FleetState, id: string): string[] =>
  descendantsOf(definition, id).filter((descendant) => isIdle(state, descendant));
