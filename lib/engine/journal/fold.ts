import { JOURNAL_VERSIONS, type JournalEntry, type JournalEvent } from "./events.ts";
import { foldRunnerEntry, foldStart } from "./fold-attempts.ts";
import { foldRoundEntry, renewRounds } from "./fold-rounds.ts";
import { foldMembers, recount } from "./groups.ts";
import { addSleep } from "./sleeps.ts";
import { type FleetState, isActive, outcomeOf, recordOf, runningAttempts, type WorkerRecord } from "./state.ts";

/** Applies one entry to the state, in place. An entry that does not fit the state changes nothing. */
export function fold(state: FleetState, entry: JournalEntry): void {
  const changed =
    state.groups.length === 0 || entry.type === "expanded" || entry.type === "decided"
      ? []
      : workersChangedBy(entry, state);
  const before = changed.map((id) => outcomeOf(state.workers.get(id)));
  foldEntry(state, entry);
  for (const [index, id] of changed.entries()) recount(state, id, before[index], entry.at);
}

export function workersChangedBy(event: JournalEvent, state: FleetState): string[] {
  switch (event.type) {
    case "queued":
    case "asked":
    case "repeated":
      return event.workers;
    case "picked":
      return [event.worker, event.winner.id, ...event.losers.map(({ id }) => id)];
    case "stopped":
      return [...state.workers].flatMap(([id, { queued }]) => (queued ? id : []));
    case "slept":
      return runningAttempts(state).map(([id]) => id);
    case "delegated":
      return [event.worker, event.child];
    case "expanded":
      return [event.worker, ...event.members.map(({ id }) => id)];
    case "rechecked":
      return [...event.kept, ...event.stale];
    default:
      return "worker" in event ? [event.worker] : [];
  }
}

function foldEntry(state: FleetState, entry: JournalEntry): void {
  state.position++;
  state.id ??= entry.type === "journal" ? `${entry.id}` : "";
  switch (entry.type) {
    case "journal":
      if (entry.version > JOURNAL_VERSIONS.first) state.version = entry.version;
      return;
    case "restored":
      state.wasRestored = true;
      return;
    case "queued":
      state.isStopped = false;
      state.wasRestored = false;
      for (const id of entry.workers) if (!isActive(state, id)) foldQueued(recordOf(state, id), entry, state.position);
      return;
    case "paused":
      state.isPaused = true;
      return;
    case "resumed":
      Object.assign(state, { isPaused: false, outages: [] });
      return;
    case "stopped":
      Object.assign(state, { isStopped: true, isPaused: false, completion: "none" });
      for (const record of state.workers.values()) if (record.queued) record.queued = null;
      return;
    case "accepted":
    case "cancelled":
      if (!isActive(state, entry.worker)) foldOverride(state, entry);
      return;
    case "vars":
      state.vars = entry.vars;
      return;
    case "expanded":
    case "decided":
      foldMembers(state, entry);
      state.completion = "owed";
      return;
    case "rechecked":
      for (const record of entry.kept.map((id) => recordOf(state, id)))
        Object.assign(
          record,
          { queued: null, checkedAt: state.position },
          record.override?.wasDone && { override: null },
        );
      for (const record of entry.stale.map((id) => recordOf(state, id))) {
        renewRounds(record, undefined, state.position);
        record.queued &&= { ...record.queued, ifStale: false };
      }
      return;
    case "round":
    case "asked":
    case "ruled":
    case "reopened":
    case "repeated":
    case "picked":
    case "undecided":
      foldRoundEntry(state, entry);
      return;
    case "released":
      recordOf(state, entry.worker).isReleased = true;
      return;
    case "mailed":
      recordOf(state, entry.worker).inbox.push(entry.mail);
      return;
    case "work":
      recordOf(state, entry.worker).work = entry.work;
      return;
    case "started":
      foldStart(state, entry);
      return;
    case "monitor-opened":
      if (state.isAtRest) state.wokenAt = state.position;
      Object.assign(state, { isAtRest: false, monitor: entry.monitor, supervisor: null, socket: entry.socket });
      return;
    case "supervising":
      Object.assign(state, { isAtRest: false, supervisor: entry.supervisor });
      forgetHook(state);
      return;
    case "settled":
      Object.assign(state, { completion: entry.runsHook ? "hook-running" : "none", hookFailure: null });
      return;
    case "hook-ended":
      state.hookFailure = entry.failure;
      forgetHook(state);
      return;
    case "dismissed":
      state.idleRunners = [];
      return;
    case "slept": {
      const until = Date.parse(entry.at);
      for (const [, { phase }] of runningAttempts(state)) addSleep(phase, { from: until - entry.durationMs, until });
      return;
    }
    case "rested":
      state.isAtRest = true;
      forgetHook(state);
      return;
    default:
      foldRunnerEntry(state, entry);
  }
}

function foldQueued(
  record: WorkerRecord,
  { followUp, ifStale }: Extract<JournalEntry, { type: "queued" }>,
  position: number,
): void {
  if (!ifStale && (outcomeOf(record) || record.queued?.ifStale)) renewRounds(record, followUp, position);
  record.queued = { followUp: followUp ?? null, position, ifStale };
}

function foldOverride(state: FleetState, entry: Extract<JournalEntry, { type: "accepted" | "cancelled" }>): void {
  const record = recordOf(state, entry.worker);
  const phase = record.attempts.at(-1)?.phase;
  const hasSucceeded = phase?.kind === "ended" && phase.outcome.status === "DONE";
  const wasDone = entry.type === "cancelled" && record.queued?.ifStale && hasSucceeded;
  record.queued = null;
  record.override = {
    kind: entry.type,
    at: Date.parse(entry.at),
    position: state.position,
    ...(wasDone && { wasDone }),
  };
  if ("fingerprint" in entry) record.fingerprint = entry.fingerprint;
}

function forgetHook(state: FleetState): void {
  if (state.completion === "hook-running") state.completion = "none";
}
