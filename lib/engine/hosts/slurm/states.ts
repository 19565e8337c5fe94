import type { FailureReason, Outcome } from "../../journal/events.ts";
import { failed } from "../../streams/outcome.ts";
import type { JobRecord } from "./queue.ts";

/** Reasons for which Slurm leaves a job in the queue for ever. */
const PERMANENT_REASONS =
  /^(Partition(Config|NodeLimit|TimeLimit)|BadConstraints|DependencyNeverSatisfied|Invalid(Account|QOS)|AccountNotAllowed|QOSNotAllowed|QOSMin\w+|\w*Max\w+Per(Job|Node)\w*|MaxMemPerLimit)$/;

export const canNeverRun = ({ state, reason }: JobRecord): boolean =>
  state === "PENDING" && PERMANENT_REASONS.test(reason);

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
