import type { FailureReason, Outcome } from "../../journal/events.ts";
import { failed } from "../../streams/outcome.ts";
import type { JobRecord } from "./queue.ts";

/**
 * Reasons for which Slurm leaves a job in the queue for ever. Two that sound so are not: Slurm 23.11 without an accounting
 * database shows InvalidAccount for a job that then runs, and PartitionNodeLimit may mean that nodes are drained.
 */
const PERMANENT_REASONS =
  /^(Partition(Config|TimeLimit)|BadConstraints|InvalidQOS|AccountNotAllowed|QOSNotAllowed|QOSMin\w+|\w*Max\w+Per(Job|Node)\w*|MaxMemPerLimit|Job's (account|QOS) not (known|permitted)\b.*)$/;

export function canNeverRun({ state, reason, partitions }: JobRecord): boolean {
  if (state !== "PENDING") return false;
  // The reason of a job that may run in several partitions is about only one of them.
  return reason === "DependencyNeverSatisfied" || (PERMANENT_REASONS.test(reason) && !partitions?.includes(","));
}

/** Slurm gives this reason to a new job that misses any limit. The scheduler may then put one that can pass in its place. */
export const isProvisional = ({ reason }: JobRecord): boolean => reason === "PartitionConfig";

export const isSuspended = ({ state }: JobRecord): boolean => state === "SUSPENDED" || state === "STOPPED";

export const isActive = ({ state }: JobRecord): boolean => ["RUNNING", "COMPLETING", "STAGE_OUT"].includes(state);

const FAILURE_BY_STATE: Record<string, [FailureReason, advice: string]> = {
  NODE_FAIL: ["lost", ""],
  BOOT_FAIL: ["lost", ""],
  PREEMPTED: ["lost", ""],
  CANCELLED: ["lost", ""],
  TIMEOUT: ["timeout", '; raise "time"'],
  DEADLINE: ["timeout", ""],
  OUT_OF_MEMORY: ["crashed", '; raise "memory"'],
};

/** Returns the outcome of a job that Slurm ended, or undefined for any other job. */
export function outcomeOfJob({ id, state, nodes }: JobRecord, host: string): Outcome | undefined {
  const end = Object.hasOwn(FAILURE_BY_STATE, state) ? FAILURE_BY_STATE[state] : undefined;
  return end && failed(end[0], `job ${id} on ${host}${nodes && ` (${nodes})`} ended as ${state}${end[1]}`);
}
