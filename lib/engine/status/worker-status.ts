import { statIfAny } from "../../system/fs/files.ts";
import { formatDuration, isoTime, localTime } from "../../system/text/format.ts";
import { oneLine, plural } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import { providerNameOf } from "../definition/own-provider.ts";
import type { Outcome } from "../journal/events.ts";
import { isQuestion } from "../journal/events.ts";
import { publicFindings } from "../journal/findings.ts";
import { workerPaths } from "../journal/layout.ts";
import { sumTokens } from "../journal/spend.ts";
import {
  type Attempt,
  asleepMs,
  chargesOf,
  findingsOf,
  isRunning,
  isSkipped,
  openSubmission,
  outcomeOf,
  providerNameIn,
  type RunningAttempt,
  type WorkerRecord,
  workedMs,
} from "../journal/state.ts";
import { awaitsChild, capOf, ownCap } from "../scheduler/capacity.ts";
import { eligibleHosts } from "../scheduler/placement.ts";
import type { Wait } from "../scheduler/waits.ts";
import { warnOnFailure } from "../state-dir/warnings.ts";
import { costOf } from "./cost.ts";
import { describeJudged, describeRunning, describeWait, describeWork } from "./details.ts";
import { statusOfOpenGroup } from "./groups.ts";
import { hasLost } from "./judged.ts";
import { retriesOf, roundFieldsOf } from "./rounds.ts";
import type { StatusReason } from "./schemas/fields.ts";
import type { WorkerStatus } from "./schemas/worker.ts";
import type { FleetSnapshot } from "./snapshot.ts";

export function workerStatus(worker: Worker, snapshot: FleetSnapshot, staleReason: string | undefined): WorkerStatus {
  const { root, state, now } = snapshot;
  const record = state.workers.get(worker.id);
  const attempts = record?.attempts ?? [];
  const latest = attempts.at(-1);
  // A worker that is queued again keeps its cost, but the last attempt's message and times would mislead.
  const current = record?.queued || (record?.verdict && !hasLost(worker, state)) || record?.tally ? undefined : latest;
  const wait = snapshot.plan.waits.get(worker.id);
  const outcome = outcomeOf(record);
  const endedAt =
    current?.phase.kind === "ended"
      ? current.phase.at
      : (outcome && (record?.override ?? record?.verdict ?? record?.tally)?.at) || null;
  const activeAt = isRunning(current) ? lastSignOfLife(root, worker.id, current) : endedAt;
  const elapsedMs = elapsedMsOf(current, now);
  const resetsAt = resetTimeOf(wait, outcome);
  const cost = costOf(attempts);
  const { input, cacheRead, cacheWrite, output } = sumTokens(chargesOf(attempts));
  const rounds = roundFieldsOf(worker, snapshot.definition, state);
  const { status, reason, detail } = currentStatus(worker, snapshot, activeAt);
  // A spread in this literal would make it several times slower to build and to serialise, for each worker of each update.
  return {
    id: worker.id,
    status,
    reason,
    detail: staleReason
      ? `stale: ${staleReason}`
      : (status === "DONE" && !reason && describeJudged(worker, rounds, state)) || detail,
    provider: current ? providerNameIn(current) : providerNameOf(worker),
    model: current ? current.progress.model : worker.model,
    type: worker.type,
    host: current ? current.host : onlyHostOf(worker, snapshot),
    depends_on: worker.depends_on,
    waiting_for: wait && "on" in wait ? wait.on : [],
    resets_at: resetsAt === undefined ? null : isoTime(resetsAt),
    stale: staleReason !== undefined,
    stale_reason: staleReason ?? null,
    group: worker.judges ?? worker.group,
    members: record?.tally?.total ?? null,
    is_group: worker.for_each !== null,
    judges: worker.judges ?? null,
    loop: worker.in_loop ?? null,
    round: rounds.round,
    max_rounds: rounds.max_rounds,
    verdict: rounds.verdict,
    score: rounds.score,
    baseline_score: rounds.baseline_score,
    winner: rounds.winner,
    cost: cost.usd,
    cost_estimated: cost.isEstimate,
    attempt_cost: costOf(current ? [current] : []).usd,
    max_budget_usd: current ? ownCap(current) : capOf(worker),
    tokens: { input, cache_read: cacheRead, cache_write: cacheWrite, output },
    attempts: attempts.length,
    retries: retriesOf(attempts),
    turns: current?.progress.turns ?? 0,
    conversation: latest?.progress.conversation ?? null,
    step: isRunning(current) ? current.phase.step : openSubmission(current) && status === "RUNNING" ? "review" : null,
    stalled: isRunning(current) && current.phase.stall !== null,
    branch: record?.work?.branch ?? null,
    workspace: record?.work?.path ?? null,
    merged_into: record?.work?.mergedInto ?? null,
    pull_request: record?.work?.pullRequest ?? null,
    findings: publicFindings(findingsOf(record)),
    parent: record?.parent ?? null,
    undelivered_messages: record?.inbox.length ?? 0,
    started_at: current ? isoTime(current.startedAt) : null,
    ended_at: endedAt === null ? null : isoTime(endedAt),
    elapsed: elapsedMs === null ? "" : formatDuration(elapsedMs),
    elapsed_seconds: elapsedMs === null ? null : Math.round(elapsedMs) / 1000,
    last_activity: activeAt === null ? "" : `${formatDuration(now - activeAt)} ago`,
    last_activity_at: activeAt === null ? null : isoTime(activeAt),
    last_msg: oneLine(current?.progress.message ?? ""),
  };
}

function resetTimeOf(wait: Wait | undefined, outcome: Outcome | undefined): number | undefined {
  if (wait?.cause === "daily-budget" && wait.ledgerProblem) return undefined;
  if (wait && "until" in wait) return wait.until;
  if (wait?.cause === "provider") return wait.outage.resetsAt;
  return outcome?.status === "FAILED" ? outcome.resetsAt : undefined;
}

function onlyHostOf(worker: Worker, { state }: FleetSnapshot): string | null {
  const [host, other] = eligibleHosts(state, worker);
  return !host || other || host.kind === "local" ? null : host.name;
}

function currentStatus(worker: Worker, snapshot: FleetSnapshot, activeAt: number | null): StatusReason {
  const record = snapshot.state.workers.get(worker.id);
  const wait = snapshot.plan.waits.get(worker.id);
  const ofGroup = worker.for_each && statusOfOpenGroup(worker, snapshot);
  if (ofGroup) return ofGroup;
  if (wait?.cause === "judgement")
    return { status: "RUNNING", reason: null, detail: describeWait(wait, worker, snapshot) };
  if (wait) {
    const reason = wait.status === "BLOCKED" ? wait.cause : null;
    return { status: wait.status, reason, detail: describeWait(wait, worker, snapshot) };
  }
  const status = recordedStatus(record);
  if (activeAt === null || !isStuck(snapshot, worker.id, activeAt)) return status;
  return { status: "STUCK", reason: null, detail: `silent for ${formatDuration(snapshot.now - activeAt)}` };
}

export function isStuck({ state, definition, now }: FleetSnapshot, id: string, activeAt: number): boolean {
  const attempt = state.workers.get(id)?.attempts.at(-1);
  const stuckAfterMs = definition.config.stuck_after_seconds * 1000;
  // Silence is expected while the worker waits for its host, for its turn to merge, for checks or for a child.
  if (!isRunning(attempt) || attempt.phase.stall) return false;
  if (attempt.phase.step === "merge" || awaitsChild(state, attempt)) return false;
  return stuckAfterMs > 0 && now - activeAt - asleepMs(attempt.phase, activeAt, now) >= stuckAfterMs;
}

/** Returns the status that follows from the worker's own record, without regard to the rest of the fleet. */
export function recordedStatus(record: WorkerRecord | undefined): StatusReason {
  if (record?.verdict && isSkipped(outcomeOf(record))) return statusOfOutcome(record.verdict.outcome);
  if (record?.override?.kind === "accepted" && !record.queued)
    return { status: "DONE", reason: "accepted", detail: "accepted by the operator" };
  if (record?.override && !record.queued) return { status: "KILLED", reason: null, detail: "killed before it started" };
  if (record?.verdict && !record.queued) return statusOfOutcome(record.verdict.outcome);
  if (record?.tally && !record.queued) return statusOfGroup(outcomeOf(record), record.tally.total);
  const phase = record?.queued ? undefined : record?.attempts.at(-1)?.phase;
  switch (phase?.kind) {
    case undefined:
      return { status: "PENDING", reason: null, detail: "about to start" };
    case "running":
      return {
        status: "RUNNING",
        reason: null,
        detail: describeRunning(phase, record?.work),
      };
    case "submitted":
      return { status: "RUNNING", reason: null, detail: "its work waits to be judged" };
    case "suspended":
      if (phase.until === 0) return { status: "PENDING", reason: null, detail: "about to go on" };
      return { status: "BLOCKED", reason: "usage-limit", detail: `at a usage limit until ${localTime(phase.until)}` };
    case "ended":
      return {
        ...statusOfOutcome(phase.outcome),
        ...(phase.outcome.status === "DONE" && record?.work && { detail: describeWork(record.work) }),
      };
  }
}

function statusOfGroup(outcome: Outcome | undefined, members: number): StatusReason {
  if (!outcome) return { status: "PENDING", reason: null, detail: "waits for its members" };
  if (outcome.status !== "DONE") return statusOfOutcome(outcome);
  return {
    status: "DONE",
    reason: null,
    detail: members === 0 ? "its list is empty" : `${plural(members, "member")} done`,
  };
}

export function statusOfOutcome(outcome: Outcome): StatusReason {
  if (outcome.status === "DONE" && outcome.skipped !== undefined)
    return { status: "SKIPPED", reason: null, detail: oneLine(outcome.skipped) };
  if (outcome.status === "DONE") return { status: "DONE", reason: null, detail: "finished" };
  if (outcome.status === "KILLED") return { status: "KILLED", reason: null, detail: "killed by the operator" };
  if (isQuestion(outcome)) return { status: "BLOCKED", reason: "question", detail: oneLine(outcome.detail, 1000) };
  const reset = outcome.resetsAt === undefined ? "" : ` (resets at ${localTime(outcome.resetsAt)})`;
  return { status: "FAILED", reason: outcome.reason, detail: `${oneLine(outcome.detail, 1000)}${reset}` };
}

export function elapsedMsOf(attempt: Attempt | undefined, now: number): number | null {
  return isRunning(attempt) ? workedMs(attempt, now) : (attempt?.durationMs ?? null);
}

/** Returns when the attempt last wrote output or changed its step. A file that cannot be read is left out. */
export function lastSignOfLife(root: string, id: string, { phase }: RunningAttempt): number {
  const { stream, stderr, commands } = workerPaths(root, id);
  const changedAt = (path: string): number => warnOnFailure(`read ${path}`, () => statIfAny(path))?.mtimeMs ?? 0;
  return Math.round(Math.max(phase.movingSince, ...[stream, stderr, commands].map(changedAt)));
}
