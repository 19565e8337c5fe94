import type { ProcessId } from "../../system/process/process.ts";
import type { FleetProcess, FollowUp, IdleRunner, Mail, Outcome, Progress } from "./events.ts";
import { type ModelCharge, mergeCharges, sumUsd } from "./spend.ts";
import type { Step, Work } from "./work.ts";

/** One start of the agent CLI. An attempt has more than one where its conversation goes on by itself. */
interface Run {
  streamOffset: number;
  sideOffset: number;
  agent: ProcessId | null;
  /** The attempt's progress when the run began. */
  before: Progress;
}

export interface RunningPhase {
  kind: "running";
  since: number;
  runner: FleetProcess | null;
  /** Outlives the runner, and then ends the attempt in its place. */
  guard: ProcessId | null;
  /** The named pipe that both of them read. */
  pipe: string | null;
  run: Run | null;
  step: Step;
  /** Workers that it has spawned and waits for. Meanwhile it takes no slot. */
  awaited: string[];
  isKillRequested: boolean;
  /** While it stands still for its host. */
  stall: { why: string; since: number } | null;
  /** The length of the stalls that are over. */
  stalledMs: number;
  /** When the last of them ended, or else `since`. */
  movingSince: number;
  /** What earlier runners of this attempt have put into the ledger. */
  spentBefore: ModelCharge[];
}

type Phase =
  | RunningPhase
  | { kind: "suspended"; until: number; detail: string }
  | { kind: "ended"; at: number; position: number; outcome: Outcome };

export interface Attempt {
  number: number;
  token: string;
  stamp: string;
  provider: string;
  /** Null is this machine. */
  host: string | null;
  capUsd: number;
  /** The part of the cap that went to the workers that it spawned. */
  delegatedUsd: number;
  startedAt: number;
  /** Its place in the journal, which orders attempts whatever the clock did. */
  position: number;
  /** Time at work, without the running phase and without waits. Null where it is not known. */
  durationMs: number | null;
  suspensions: number;
  followUp: FollowUp | null;
  /** What `notify` has told of it. */
  announced: string[];
  progress: Progress;
  phase: Phase;
}

export type RunningAttempt = Attempt & { phase: RunningPhase };

export interface WorkerRecord {
  attempts: Attempt[];
  /** Set while the operator wants a new attempt. */
  queued: { followUp: FollowUp | null } | null;
  /** The operator's word, which stands above the latest attempt's outcome. */
  override: { kind: "accepted" | "cancelled"; at: number; position: number } | null;
  /** Whether `fleet start` has lifted its hold. */
  isReleased: boolean;
  /** Not delivered yet. */
  inbox: Mail[];
  work: Work | null;
  /** The worker that spawned it. */
  parent: string | null;
}

export const emptyRecord = (): WorkerRecord => ({
  attempts: [],
  queued: null,
  override: null,
  isReleased: false,
  inbox: [],
  work: null,
  parent: null,
});

export interface FleetState {
  /** Null where the folder has no journal. */
  id: string | null;
  /** How many entries were folded. */
  position: number;
  workers: Map<string, WorkerRecord>;
  isPaused: boolean;
  isStopped: boolean;
  lastStartAt: number | null;
  /** `owed` once work has begun since the fleet last settled. */
  completion: "none" | "owed" | "hook-running";
  hookFailure: string | null;
  /** False from the opening of a monitor until its supervisor leaves in good order. */
  isAtRest: boolean;
  /** The place in the journal where the fleet last left its rest. What ended before is old news. */
  wokenAt: number;
  monitor: FleetProcess | null;
  supervisor: FleetProcess | null;
  socket: string | null;
  idleRunners: IdleRunner[];
}

export const emptyState = (): FleetState => ({
  id: null,
  position: 0,
  workers: new Map(),
  isPaused: false,
  isStopped: false,
  lastStartAt: null,
  completion: "none",
  hookFailure: null,
  isAtRest: true,
  wokenAt: 0,
  monitor: null,
  supervisor: null,
  socket: null,
  idleRunners: [],
});

export const NO_PROGRESS: Progress = { spend: null, turns: 0, message: "", model: null, conversation: null };

export const latestAttempt = (state: FleetState, id: string): Attempt | undefined =>
  state.workers.get(id)?.attempts.at(-1);

export const isRunning = (attempt: Attempt | undefined): attempt is RunningAttempt => attempt?.phase.kind === "running";

/** Its time at work until `at`, without stalls. */
export const workedMs = ({ durationMs, phase }: RunningAttempt, at: number): number =>
  (durationMs ?? 0) + Math.max(0, (phase.stall?.since ?? at) - phase.since - phase.stalledMs);

/** Running, or waiting out a usage limit. */
export const isActive = (state: FleetState, id: string): boolean =>
  (latestAttempt(state, id)?.phase.kind ?? "ended") !== "ended";

export function runningAttempts(state: FleetState): [id: string, attempt: RunningAttempt][] {
  const running: [string, RunningAttempt][] = [];
  for (const [id, { attempts }] of state.workers) {
    const attempt = attempts.at(-1);
    if (isRunning(attempt)) running.push([id, attempt]);
  }
  return running;
}

/** How the worker ended. Undefined while it has not, or is queued to run again. */
export function outcomeOf(record: WorkerRecord | undefined): Outcome | undefined {
  if (!record || record.queued) return undefined;
  if (record.override) return { status: record.override.kind === "accepted" ? "DONE" : "KILLED" };
  const phase = record.attempts.at(-1)?.phase;
  return phase?.kind === "ended" ? phase.outcome : undefined;
}

export const chargesOf = (attempts: readonly Attempt[]): ModelCharge[] =>
  mergeCharges(attempts.flatMap(({ progress }) => progress.spend ?? []));

/** Workers that have left fleet.json still count. */
export function fleetSpend(state: FleetState): number {
  let usd = 0;
  for (const { attempts } of state.workers.values()) for (const { progress } of attempts) usd += sumUsd(progress.spend);
  return usd;
}
