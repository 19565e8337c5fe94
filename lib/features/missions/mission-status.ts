import type { Worker } from "../../engine/definition/index.ts";
import { workerNamed } from "../../engine/definition/index.ts";
import {
  type AttemptReport,
  CLAIMS,
  mergeTargetOf,
  NO_FACTS,
  parseClaims,
  readAttemptReport,
} from "../../engine/git/index.ts";
import {
  type FleetState,
  latestAttempt,
  openSubmission,
  outcomeOf,
  publicFindings,
} from "../../engine/journal/index.ts";
import { isHeld } from "../../engine/scheduler/index.ts";
import type { FleetSnapshot, Status, WorkerStatus } from "../../engine/status/index.ts";
import { statusOfOutcome, workerStatus } from "../../engine/status/index.ts";
import { badInput } from "../../system/errors.ts";
import { isAutoDispatch } from "./auto-dispatch.ts";
import { missionIdOf } from "./missions.ts";
import { type ProjectFile, projectIdOf, readProjectFile } from "./projects.ts";
import type { Mission, MissionNames, MissionStatus } from "./schemas.ts";

const BY_STATUS: Record<Status, MissionStatus> = {
  PENDING: "queued",
  BLOCKED: "queued",
  RUNNING: "running",
  STUCK: "running",
  DONE: "completed",
  SKIPPED: "completed",
  FAILED: "failed",
  KILLED: "cancelled",
};

/**
 * A client that waits for a mission knows no status for a question, an outage or a judgement that cannot come, and
 * would wait for ever on `queued`.
 */
function missionStatusOf({ id, status, reason }: WorkerStatus, state: FleetState): MissionStatus {
  const attempt = latestAttempt(state, id);
  if (reason === "question" || reason === "provider" || (reason === "dependency" && openSubmission(attempt)))
    return "failed";
  const isBetweenRounds = attempt?.phase.kind === "suspended" || attempt?.followedBy === "round";
  return status === "PENDING" && isBetweenRounds ? "running" : BY_STATUS[status];
}

function isDraft(worker: Worker, state: FleetState, file: ProjectFile | undefined): boolean {
  const record = state.workers.get(worker.id);
  if (latestAttempt(state, worker.id) || outcomeOf(record)) return false;
  if (!record?.queued || isHeld(state, worker)) return true;
  const isComplete = (id: string): boolean => outcomeOf(state.workers.get(id))?.status === "DONE";
  return isAutoDispatch(worker, file) && !record.isReleased && !worker.depends_on.every(isComplete);
}

const namesOf = ({ root, definition }: FleetSnapshot, worker: Worker): MissionNames => ({
  mission_id: missionIdOf(root, worker.id),
  project_id: projectIdOf(root),
  worker_id: worker.id,
  merged_branch: worker.merge === "auto" ? mergeTargetOf(definition.name, worker) : null,
});

function describe(snapshot: FleetSnapshot, worker: Worker, file: ProjectFile | undefined): Mission {
  const current = workerStatus(worker, snapshot, undefined);
  const { reason, detail, branch, model, turns, cost, cost_estimated, max_budget_usd, started_at, ended_at } = current;
  return {
    ...namesOf(snapshot, worker),
    title: worker.task?.split("\n", 1)[0] ?? worker.id,
    status: isDraft(worker, snapshot.state, file) ? "draft" : missionStatusOf(current, snapshot.state),
    reason,
    detail: reason === "held" ? "waits to be dispatched" : detail,
    findings: current.findings,
    depends_on: worker.depends_on.map((id) => missionIdOf(snapshot.root, id)),
    auto_dispatch: isAutoDispatch(worker, file),
    branch,
    model,
    turns,
    cost,
    cost_estimated,
    max_budget_usd,
    started_at,
    ended_at,
    last_msg: current.last_msg,
  };
}

export const missionIn = (snapshot: FleetSnapshot, id: string): Mission =>
  describe(snapshot, workerNamed(snapshot.definition, id), readProjectFile(snapshot.root));

export function missionsIn(snapshot: FleetSnapshot): Mission[] {
  const file = readProjectFile(snapshot.root);
  // A reviewer is a part of its author's mission.
  return snapshot.definition.workers.filter(({ judges }) => !judges).map((worker) => describe(snapshot, worker, file));
}

type MissionReport = AttemptReport & MissionNames & Pick<Mission, "detail" | "findings">;

/** Returns the report of a mission that has ended. Its status comes from the journal, since a worker can write to report.json. */
export function missionReport(snapshot: FleetSnapshot, id: string): MissionReport {
  const worker = workerNamed(snapshot.definition, id);
  const attempt = latestAttempt(snapshot.state, id);
  if (attempt?.phase.kind !== "ended" || !outcomeOf(snapshot.state.workers.get(id))) {
    const { mission_id, status } = missionIn(snapshot, id);
    throw badInput(`mission "${mission_id}" has no report: it is ${status}, and no run of it has ended.`);
  }
  const { outcome, findings = [] } = attempt.phase;
  const { reason, detail } = statusOfOutcome(outcome);
  return {
    ...namesOf(snapshot, worker),
    attempt: attempt.number,
    // A question is FAILED here, as its mission is `failed`.
    status: outcome.status,
    reason,
    detail,
    findings: publicFindings(findings),
    // A runner that was lost has written no report.
    ...(readAttemptReport(snapshot.root, id) ?? { ...NO_FACTS, ...parseClaims("") }),
    agent_claims: CLAIMS,
  };
}
