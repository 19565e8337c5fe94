import type { ProcessId } from "../../system/process/process.ts";
import { plural } from "../../system/text/text.ts";
import type {
  Fault,
  FleetProcess,
  FollowUp,
  IdleRunner,
  Mail,
  Member,
  Outcome,
  Product,
  Progress,
  Ruling,
  Submission,
} from "./events.ts";
import type { Finding } from "./findings.ts";
import type { Fingerprint } from "./fingerprint.ts";
import type { Outage } from "./outages.ts";
import type { Rounds, Winner } from "./rounds.ts";
import { type ModelCharge, mergeCharges, sumUsd } from "./spend.ts";
import type { Step, Work } from "./work.ts";

/** One start of the agent CLI. An attempt has another for each message or send-back that continues it. */
interface Run {
  streamOffset: number;
  sideOffset: number;
  /** Missing in a bookmark that an earlier release saved. */
  beganAt?: number;
  logged?: ModelCharge[];
  agent: ProcessId | null;
  /** The attempt's progress when the run began. */
  before: Progress;
}

/** A time in which the machine slept. */
export interface Sleep {
  from: number;
  until: number;
}

export interface RunningPhase {
  kind: "running";
  since: number;
  runner: FleetProcess | null;
  /** The process that ends the attempt if the runner dies. */
  guard: ProcessId | null;
  /** The named pipe that the runner and the guard both hold open. */
  pipe: string | null;
  run: Run | null;
  step: Step;
  /** The workers that it has spawned and waits for. While it waits, it takes no slot. */
  awaited: string[];
  isKillRequested: boolean;
  /** Set while it waits for its host, or for a retry. */
  stall: { why: string; since: number } | null;
  /** The total length of the stalls that have ended. */
  stalledMs: number;
  /** The sleeps outside stalls. Left out if there were none. */
  sleeps?: Sleep[];
  /** When the last stall ended, or else `since`. */
  movingSince: number;
  /** What earlier runners of this attempt have put into the ledger. */
  spentBefore: ModelCharge[];
}

type Phase =
  | RunningPhase
  /** `until` is 0 if the attempt is to go on as soon as it can: after a ruling, or because it was reopened. */
  | { kind: "suspended"; until: number; detail: string }
  | { kind: "submitted" }
  | ({ kind: "ended"; at: number; position: number; outcome: Outcome; findings?: Finding[]; fault?: Fault } & Product);

export interface Attempt {
  number: number;
  token: string;
  stamp: string;
  provider: string;
  /** Null for this machine. */
  host: string | null;
  /** As in the `started` event. */
  ownProvider?: string;
  fallback?: number;
  account?: string;
  capUsd: number;
  /** The part of the cap that went to the workers that it spawned. */
  delegatedUsd: number;
  startedAt: number;
  /** Its place in the journal, which orders attempts whatever the clock did. */
  position: number;
  /** The time that it has run, without the current running phase and without waits. Null if it is not known. */
  durationMs: number | null;
  /** How often it was suspended, ruled on or reopened. */
  suspensions: number;
  /** The latest, with its position in the journal. */
  submission?: Submission & { position: number };
  /** Set from a ruling until the agent runs again, or the work is submitted again. */
  ruling?: Ruling;
  /** The step at which it last ended, until its agent runs again. Set only if a crash has ended it. */
  lostAt?: Step;
  /** What the earlier rounds of an optimisation have spent, each in a conversation of its own. */
  spentInEarlierRounds?: ModelCharge[];
  /** Set if the next attempt is no retry: a reviewer was asked again, or the next round of a loop has ended this one. */
  followedBy?: "review" | "round";
  followUp: FollowUp | null;
  /** The notifications that were sent for it. */
  announced: string[];
  progress: Progress;
  phase: Phase;
}

export type RunningAttempt = Attempt & { phase: RunningPhase };

export interface WorkerRecord {
  attempts: Attempt[];
  /** Set while the operator wants a new attempt. */
  queued: { followUp: FollowUp | null; position?: number; ifStale?: boolean } | null;
  /** The operator's `accept` or `kill`, which takes precedence over the latest attempt's outcome. */
  override: {
    kind: "accepted" | "cancelled";
    at: number;
    position: number;
    /** Whether it was killed while it was queued only in case it is stale. Its last result may then still be current. */
    wasDone?: boolean;
  } | null;
  /** Whether `fleet start` has lifted its hold. */
  isReleased: boolean;
  /** The messages that were not delivered yet. */
  inbox: Mail[];
  work: Work | null;
  /** The worker that spawned it. */
  parent: string | null;
  /** How it ended without an attempt. */
  verdict?: { outcome: Outcome; at: number; position: number };
  /** The last notification of an end without an attempt, such as a group's. */
  announced?: string;
  /** That of its latest attempt, or of the moment when the operator accepted it. */
  fingerprint?: Fingerprint;
  /** The position at which it was last found to be current. */
  checkedAt?: number;
  /** For a group: how many members it has, how many have ended, how many of those did not succeed, and when that last changed. */
  tally?: { total: number; ended: number; failed: number; at: number };
  rounds?: Rounds;
  /** For a group of candidates. */
  winner?: Winner;
  /** For a member: its group, for as long as its item is in the list. */
  group?: string;
  /** For a member: as in `Member`. It stays when the item leaves the list. */
  key?: string;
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
  /** Null if the folder has no journal. */
  id: string | null;
  /** How many entries were folded. */
  position: number;
  workers: Map<string, WorkerRecord>;
  /** The members of each group. The list is replaced whenever one of them changes. */
  groups: [id: string, members: Member[]][];
  /** The reviewers and judges that have been asked. The list is replaced when it grows. */
  judges: string[];
  /** The format version, if it is not the first. */
  version?: number;
  /** The values that `--var` has given. They are here for a fleet that was moved, and so has no pin. */
  vars?: Record<string, string>;
  isPaused: boolean;
  isStopped: boolean;
  lastStartAt: number | null;
  /** The logins that have failed since the operator last resumed the fleet. */
  outages: Outage[];
  /** The state of `on_complete_hook`. It is `owed` once a worker has started since the fleet last settled. */
  completion: "none" | "owed" | "hook-running";
  hookFailure: string | null;
  /** Whether the journal was restored after a rollback, since the operator last queued a worker. */
  wasRestored: boolean;
  /** False from the opening of a monitor window until its supervisor exits normally. */
  isAtRest: boolean;
  /** The position at which the fleet last stopped being at rest. Nothing that ended before it is announced. */
  wokenAt: number;
  monitor: FleetProcess | null;
  supervisor: FleetProcess | null;
  socket: string | null;
  idleRunners: IdleRunner[];
}

const NO_GROUPS: FleetState["groups"] = [];
const NO_JUDGES: string[] = [];

export const emptyState = (): FleetState => ({
  id: null,
  position: 0,
  workers: new Map(),
  groups: NO_GROUPS,
  judges: NO_JUDGES,
  isPaused: false,
  isStopped: false,
  lastStartAt: null,
  outages: [],
  completion: "none",
  hookFailure: null,
  wasRestored: false,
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

/** Returns how long the machine is known to have slept between two times of a running attempt. */
export const asleepMs = ({ sleeps = [] }: RunningPhase, start: number, end: number): number =>
  sleeps.reduce((sum, { from, until }) => sum + Math.max(0, Math.min(until, end) - Math.max(from, start)), 0);

/** Returns the time that the attempt has run until `at`, without stalls and sleeps. */
export function workedMs({ durationMs, phase }: RunningAttempt, at: number): number {
  const end = phase.stall?.since ?? at;
  return (durationMs ?? 0) + Math.max(0, end - phase.since - phase.stalledMs - asleepMs(phase, phase.since, end));
}

/** Returns the work that waits for a ruling, if the attempt has any. */
export const openSubmission = (attempt: Attempt | undefined): Attempt["submission"] =>
  attempt?.phase.kind === "submitted" ? attempt.submission : undefined;

/** Returns the work that waits for the judge of its loop. The workers after it in the loop start from that. */
export function loopSubmission(record: WorkerRecord | undefined): Attempt["submission"] {
  const attempt = record?.attempts.at(-1);
  const isWaiting = attempt?.phase.kind === "submitted" || (attempt?.phase.kind === "suspended" && attempt.ruling);
  return isWaiting && attempt.submission?.to === "loop" ? attempt.submission : undefined;
}

/** Whether a crash or an outage of its provider has ended the worker, and so nothing that it did itself. */
export function wasInterrupted(record: WorkerRecord | undefined): boolean {
  const phase = record?.attempts.at(-1)?.phase;
  if (phase?.kind !== "ended" || phase.outcome !== outcomeOf(record) || phase.outcome.status !== "FAILED") return false;
  return phase.outcome.reason === "lost" || (phase.fault !== undefined && phase.fault !== "transient");
}

export function recordOf(state: FleetState, id: string): WorkerRecord {
  const record = state.workers.get(id) ?? emptyRecord();
  state.workers.set(id, record);
  return record;
}

/** Whether the worker's attempt has begun and not ended: it runs, or waits for a usage limit or a judgement. */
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

/** Returns how the worker ended, or undefined if it has not ended or is queued to run again. */
export function outcomeOf(record: WorkerRecord | undefined): Outcome | undefined {
  if (!record || record.queued) return undefined;
  const { override, verdict, tally } = record;
  // A skipped worker that is accepted has still not run.
  if (override?.kind === "accepted" && isSkipped(verdict?.outcome)) return verdict?.outcome;
  if (override) return { status: override.kind === "accepted" ? "DONE" : "KILLED" };
  if (verdict) return verdict.outcome;
  if (tally) {
    if (tally.ended < tally.total) return undefined;
    const detail = `${tally.failed} of its ${plural(tally.total, "member")} did not succeed`;
    return tally.failed === 0 ? { status: "DONE" } : { status: "FAILED", reason: "members", detail };
  }
  const phase = record.attempts.at(-1)?.phase;
  return phase?.kind === "ended" ? phase.outcome : undefined;
}

export const isSkipped = (outcome: Outcome | undefined): boolean =>
  outcome?.status === "DONE" && outcome.skipped !== undefined;

export const chargesOf = (attempts: readonly Attempt[]): ModelCharge[] =>
  mergeCharges(attempts.flatMap(({ progress }) => progress.spend ?? []));

/** Includes the workers that were removed from fleet.json. */
export function fleetSpend(state: FleetState): number {
  let usd = 0;
  for (const { attempts } of state.workers.values()) for (const { progress } of attempts) usd += sumUsd(progress.spend);
  return usd;
}

/** Returns the findings of the worker's latest attempt, if that has ended and the worker is not queued to run again. */
export function findingsOf(record: WorkerRecord | undefined): Finding[] {
  const phase = record?.queued || record?.verdict ? undefined : record?.attempts.at(-1)?.phase;
  return (phase?.kind === "ended" && phase.findings) || [];
}

/** Returns the name of the provider that an attempt ran on, as fleet.json had it. */
export const providerNameIn = ({ provider, ownProvider }: Pick<Attempt, "provider" | "ownProvider">): string =>
  ownProvider ?? provider;
