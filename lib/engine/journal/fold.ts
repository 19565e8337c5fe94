import type { JournalEntry, JournalEvent, StartedEvent } from "./events.ts";
import { foldMembers, NO_ATTEMPT, recount, replaceMembers } from "./groups.ts";
import { isSameLogin, outagesAfter } from "./outages.ts";
import { addSleep } from "./sleeps.ts";
import type { Attempt, WorkerRecord } from "./state.ts";
import {
  emptyRecord,
  type FleetState,
  isActive,
  isRunning,
  latestAttempt,
  NO_PROGRESS,
  outcomeOf,
  type RunningPhase,
  runningAttempts,
} from "./state.ts";

type RunnerEntry = Exclude<Extract<JournalEntry, { token: string }>, StartedEvent>;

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
      return event.workers;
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
      return;
    case "restored":
      state.wasRestored = true;
      return;
    case "queued":
      state.isStopped = false;
      state.wasRestored = false;
      for (const id of entry.workers) {
        if (!isActive(state, id))
          recordOf(state, id).queued = {
            followUp: entry.followUp ?? null,
            position: state.position,
            ifStale: entry.ifStale,
          };
      }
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
      for (const record of entry.stale.map((id) => recordOf(state, id)))
        record.queued &&= { ...record.queued, ifStale: false };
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

function recordOf(state: FleetState, id: string): WorkerRecord {
  const record = state.workers.get(id) ?? emptyRecord();
  state.workers.set(id, record);
  return record;
}

function foldStart(state: FleetState, entry: StartedEvent & { at: string }): void {
  const at = Date.parse(entry.at);
  const record = recordOf(state, entry.worker);
  // It was a group, before fleet.json was edited.
  if (record.tally) replaceMembers(state, entry.worker, undefined);
  const latest = record.attempts.at(-1);
  const continued = latest?.number === entry.attempt ? latest : undefined;
  const phase: RunningPhase = {
    kind: "running",
    since: at,
    runner: entry.runner,
    guard: null,
    pipe: null,
    run: null,
    step: "agent",
    awaited: [],
    isKillRequested: false,
    stall: null,
    stalledMs: 0,
    movingSince: at,
    spentBefore: continued?.progress.spend ?? [],
  };
  if (continued) Object.assign(continued, { token: entry.token, host: entry.host ?? null, phase });
  else record.attempts.push({ ...newAttempt(entry, record), startedAt: at, position: state.position, phase });
  Object.assign(record, { queued: null, override: null, verdict: undefined, tally: undefined });
  if (!continued) record.fingerprint = entry.fingerprint;
  if (state.idleRunners.length > 0)
    state.idleRunners = state.idleRunners.filter(({ runner }) => runner.pid !== entry.runner?.pid);
  Object.assign(state, { lastStartAt: at, completion: "owed" });
}

function newAttempt(entry: StartedEvent, record: WorkerRecord): Omit<Attempt, "startedAt" | "position" | "phase"> {
  const { attempt: number, token, stamp, provider, capUsd, model, fallback, account } = entry;
  const followUp = record.queued?.followUp ?? null;
  const progress = { ...NO_PROGRESS, spend: [], model, conversation: followUp?.conversation ?? null };
  return {
    number,
    token,
    stamp,
    provider,
    host: entry.host ?? null,
    ...(fallback && { fallback }),
    ...(account && { account }),
    capUsd,
    durationMs: 0,
    suspensions: 0,
    delegatedUsd: 0,
    announced: [],
    followUp,
    progress,
  };
}

/** A stall whose reason changes keeps its start time. */
function foldStall(phase: RunningPhase, why: string | null, at: number): void {
  const { stall } = phase;
  phase.stall = why === null ? null : { why, since: stall?.since ?? at };
  if (why !== null || !stall) return;
  phase.stalledMs += Math.max(0, at - stall.since);
  phase.movingSince = at;
}

function foldEnd(state: FleetState, attempt: Attempt, entry: Extract<JournalEntry, { type: "ended" }>): void {
  const { progress, durationMs, outcome, findings, fault, followUp, standsByIn, result, digest, inputs } = entry;
  const runner = isRunning(attempt) && attempt.phase.runner;
  if (runner && standsByIn) state.idleRunners.push({ runner, pane: standsByIn });
  const phase = {
    kind: "ended",
    at: Date.parse(entry.at),
    position: state.position,
    outcome,
    findings,
    fault,
    result,
    digest,
  } as const;
  Object.assign(attempt, { progress, durationMs, phase });
  if (fault || state.outages.length > 0)
    state.outages = outagesAfter(state.outages, {
      ...attempt,
      ...phase,
      howToLogIn: entry.howToLogIn,
      startPosition: attempt.position,
    });
  const record = recordOf(state, entry.worker);
  if (inputs) record.fingerprint &&= { ...record.fingerprint, inputs };
  if (followUp && !state.isStopped) record.queued = { followUp };
}

function foldRunnerEntry(state: FleetState, entry: RunnerEntry): void {
  if (entry.type === "announced" && entry.token === NO_ATTEMPT) recordOf(state, entry.worker).announced = entry.news;
  const attempt = latestAttempt(state, entry.worker);
  if (attempt?.token !== entry.token) return;
  if (entry.type === "announced") attempt.announced.push(entry.news);
  if (attempt.phase.kind === "ended") return;
  if (entry.type === "ended") foldEnd(state, attempt, entry);
  if (!isRunning(attempt)) return;
  const { phase } = attempt;
  switch (entry.type) {
    case "kill-requested":
      phase.isKillRequested = true;
      return;
    case "guarded":
      Object.assign(phase, { guard: entry.guard, pipe: entry.pipe });
      return;
    case "run-began":
      phase.run = {
        streamOffset: entry.streamOffset,
        sideOffset: entry.sideOffset,
        beganAt: Date.parse(entry.at),
        ...(entry.logged && { logged: entry.logged }),
        agent: null,
        before: attempt.progress,
      };
      return;
    case "step":
      phase.step = entry.step;
      return;
    case "stalled":
      foldStall(phase, entry.why, Date.parse(entry.at));
      return;
    case "delegated":
      attempt.delegatedUsd += entry.capUsd;
      if (entry.isAwaited) phase.awaited.push(entry.child);
      recordOf(state, entry.child).parent = entry.worker;
      return;
    case "spawned": {
      const record = recordOf(state, entry.worker);
      record.inbox = record.inbox.filter(({ id }) => !entry.delivered.includes(id));
      if (phase.run) phase.run.agent = entry.agent;
      // `launch_delay_seconds` spaces out the agents, however long their runners took to come up.
      state.lastStartAt = Date.parse(entry.at);
      return;
    }
    case "progress":
      attempt.progress = entry.progress;
      return;
    case "suspended": {
      const { progress, durationMs, until, detail } = entry;
      const suspensions = attempt.suspensions + 1;
      // From here on the queue waits for the reset, and then goes on by itself.
      state.outages = state.outages.filter((outage) => outage.fault !== "usage-limit" || !isSameLogin(outage, attempt));
      Object.assign(attempt, { progress, durationMs, suspensions, phase: { kind: "suspended", until, detail } });
    }
  }
}
