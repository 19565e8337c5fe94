import type { JournalEntry, StartedEvent } from "./events.ts";
import { NO_ATTEMPT, replaceMembers } from "./groups.ts";
import { isSameLogin, outagesAfter } from "./outages.ts";
import {
  type Attempt,
  type FleetState,
  isRunning,
  latestAttempt,
  NO_PROGRESS,
  providerNameIn,
  type RunningPhase,
  recordOf,
  type WorkerRecord,
} from "./state.ts";

// The part of `fold` for the entries of an attempt.

type RunnerEntry = Exclude<Extract<JournalEntry, { token: string }>, { type: "started" | "ruled" | "reopened" }>;

export function foldStart(state: FleetState, entry: StartedEvent & { at: string }): void {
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
  const { attempt: number, token, stamp, provider, ownProvider, capUsd, model, fallback, account } = entry;
  const followUp = record.queued?.followUp ?? null;
  const progress = { ...NO_PROGRESS, spend: [], model, conversation: followUp?.conversation ?? null };
  return {
    number,
    token,
    stamp,
    provider,
    ...(ownProvider && { ownProvider }),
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
  if (isRunning(attempt) && outcome.status === "FAILED" && outcome.reason === "lost")
    attempt.lostAt = attempt.phase.step;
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
      provider: providerNameIn(attempt),
      howToLogIn: entry.howToLogIn,
      startPosition: attempt.position,
    });
  const record = recordOf(state, entry.worker);
  if (inputs) record.fingerprint &&= { ...record.fingerprint, inputs };
  if (followUp && !state.isStopped) record.queued = { followUp };
}

export function foldRunnerEntry(state: FleetState, entry: RunnerEntry): void {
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
    case "submitted": {
      const { progress, durationMs } = entry;
      const submission = { ...entry.submission, position: state.position };
      Object.assign(attempt, {
        progress,
        durationMs,
        submission,
        ruling: undefined,
        lostAt: undefined,
        phase: { kind: "submitted" },
      });
      return;
    }
    case "run-began":
      attempt.ruling &&= undefined;
      attempt.lostAt &&= undefined;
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
