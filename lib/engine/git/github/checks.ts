import { asList, asObject, asText, type JsonObject } from "../../../system/text/json.ts";
import type { PullRequest } from "../../journal/work.ts";

/** One entry in GitHub's list of a commit's checks. */
export interface CheckRun {
  name: string;
  /** A commit status has only a state and a description. */
  kind: "check-run" | "commit-status";
  state: PullRequest["checks"][number]["state"];
  /** GitHub's own word, such as FAILURE, CANCELLED or WAITING. */
  verdict: string;
  url: string;
  workflow: string;
  /** Set for a job of GitHub Actions. */
  job: { runId: number; id: number } | undefined;
  /** In milliseconds since 1970, or NaN if GitHub does not say. */
  startedAt: number;
  completedAt: number;
}

/** The event that started each workflow run, such as `push`, by the id of the run. */
export type RunEvents = Map<number, string>;

export const checkRunsIn = (rollup: unknown): CheckRun[] => asList(rollup).map(asObject).map(checkRunOf);

function checkRunOf(entry: JsonObject): CheckRun {
  const { name, context, status, conclusion, state } = entry;
  const result = asText(state) || (status === "COMPLETED" ? asText(conclusion) : "");
  const isPending = ["", "PENDING", "EXPECTED"].includes(result);
  const ended = ["SUCCESS", "NEUTRAL", "SKIPPED"].includes(result) ? "passed" : "failed";
  const url = asText(entry.detailsUrl) || asText(entry.targetUrl);
  const [, runId, id] = /\/actions\/runs\/(\d+)\/jobs?\/(\d+)/.exec(asText(entry.detailsUrl)) ?? [];
  return {
    name: asText(name) || asText(context),
    kind: asText(context) ? "commit-status" : "check-run",
    state: isPending ? "pending" : ended,
    verdict: result || asText(status),
    url,
    workflow: asText(entry.workflowName),
    job: id ? { runId: Number(runId), id: Number(id) } : undefined,
    startedAt: Date.parse(asText(entry.startedAt)),
    completedAt: Date.parse(asText(entry.completedAt)),
  };
}

const isSameCheck = (one: CheckRun, other: CheckRun): boolean =>
  one !== other && one.name === other.name && one.workflow === other.workflow && one.kind === other.kind;

/** Whether `withoutReplaced` needs the events, which cost a request. */
export const needsRunEvents = (runs: CheckRun[]): boolean =>
  runs.some((run) => run.job && isFixable(run) && runs.some((other) => isSameCheck(run, other)));

/** Whether the check failed in a way that a change of the code could put right. */
export const isFixable = ({ state, verdict }: CheckRun): boolean =>
  state === "failed" && !["CANCELLED", "ACTION_REQUIRED", "STALE"].includes(verdict);

/** GitHub goes on listing a failed or cancelled run after the check has run again on the same commit. This drops those. */
export const withoutReplaced = (runs: CheckRun[], events: RunEvents): CheckRun[] =>
  runs.filter(
    (run) => run.state !== "failed" || !runs.some((other) => isSameCheck(run, other) && replaces(other, run, events)),
  );

function replaces(later: CheckRun, failed: CheckRun, events: RunEvents): boolean {
  if (later.verdict === "CANCELLED") return false;
  if (failed.verdict === "CANCELLED") return true;
  // A run that was skipped has checked nothing.
  if (later.verdict === "SKIPPED") return false;
  if (!later.job || !failed.job) return later.startedAt >= failed.completedAt && later.startedAt > failed.startedAt;
  // A workflow that runs on both the push and the pull request tests different commits, and may fail in either.
  const event = events.get(failed.job.runId);
  return later.job.runId > failed.job.runId && event !== undefined && event === events.get(later.job.runId);
}
