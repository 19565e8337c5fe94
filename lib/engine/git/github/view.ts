import { FleetError, messageOf } from "../../../system/errors.ts";
import { asList, asObject, asText, parseObject } from "../../../system/text/json.ts";
import type { PullRequest } from "../../journal/work.ts";
import { warn } from "../../state-dir/warnings.ts";
import { gh } from "./gh.ts";

export interface PullRequestView {
  pullRequest: PullRequest;
  head: string;
  /** GitHub's MergeStateStatus: CLEAN, DIRTY, BLOCKED and so on. */
  mergeState: string;
}

type Check = PullRequest["checks"][number];

const FIELDS = "number,state,isDraft,headRefOid,mergeable,mergeStateStatus,statusCheckRollup";

export async function viewPullRequest(url: string, signal?: AbortSignal): Promise<PullRequestView> {
  const view = parseObject(await gh(["pr", "view", url, "--json", FIELDS], { signal }));
  if (!view) throw new FleetError(`gh pr view printed no JSON object for ${url}`);
  const checks = checksOf(view.statusCheckRollup);
  const mergeState = view.isDraft ? "DRAFT" : asText(view.mergeStateStatus);
  return {
    pullRequest: { url, number: Number(view.number) || 0, state: stateOf(view.state), checks },
    head: asText(view.headRefOid),
    mergeState: view.mergeable === "CONFLICTING" ? "DIRTY" : mergeState,
  };
}

/** Like `viewPullRequest`, but warns and returns undefined if GitHub does not answer. */
export async function tryViewPullRequest(url: string, signal?: AbortSignal): Promise<PullRequestView | undefined> {
  try {
    return await viewPullRequest(url, signal);
  } catch (error) {
    const wasCancelled = signal?.aborted && signal.reason?.name !== "TimeoutError";
    if (!wasCancelled) warn(`could not look up ${url}: ${messageOf(error)}`);
    return undefined;
  }
}

export const stateOf = (state: unknown): PullRequest["state"] =>
  state === "MERGED" || state === "CLOSED" ? state : "OPEN";

/**
 * Returns the checks in GitHub's rollup, without cancelled runs that another run has replaced. Other duplicates are
 * kept, because a workflow that runs on both the push and the pull request may fail in either.
 */
export function checksOf(rollup: unknown): Check[] {
  const runs = asList(rollup).map(asObject);
  const isReplaced = ({ name, workflowName, conclusion }: Record<string, unknown>): boolean =>
    conclusion === "CANCELLED" &&
    runs.some((other) => other.name === name && other.workflowName === workflowName && other.conclusion !== conclusion);
  return runs.filter((run) => !isReplaced(run)).map(checkOf);
}

/** A check run has a status and a conclusion; a commit status has only a state. */
function checkOf({ name, context, status, conclusion, state }: Record<string, unknown>): Check {
  const verdict = asText(state) || (status === "COMPLETED" ? asText(conclusion) : "");
  const isPending = ["", "PENDING", "EXPECTED"].includes(verdict);
  const ended = ["SUCCESS", "NEUTRAL", "SKIPPED"].includes(verdict) ? "passed" : "failed";
  return { name: asText(name) || asText(context), state: isPending ? "pending" : ended };
}
