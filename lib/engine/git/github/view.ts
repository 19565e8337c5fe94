import { FleetError, messageOf } from "../../../system/errors.ts";
import { asList, asObject, asText, parseObject } from "../../../system/text/json.ts";
import type { PullRequest } from "../../journal/work.ts";
import { warn } from "../../state-dir/warnings.ts";
import { apiOf, isHidden } from "./api.ts";
import { type CheckRun, checkRunsIn, needsRunEvents, type RunEvents, withoutReplaced } from "./checks.ts";
import { gh } from "./gh.ts";

export interface PullRequestView {
  pullRequest: PullRequest;
  head: string;
  /** GitHub's MergeStateStatus: CLEAN, DIRTY, BLOCKED and so on. */
  mergeState: string;
  /** The checks that count. */
  runs: CheckRun[];
  /** Whether GitHub also lists runs that later ones have replaced. */
  hasReplacedRuns: boolean;
}

const FIELDS = "number,state,isDraft,headRefOid,mergeable,mergeStateStatus,statusCheckRollup";

export async function viewPullRequest(url: string, signal?: AbortSignal): Promise<PullRequestView> {
  const view = parseObject(await gh(["pr", "view", url, "--json", FIELDS], { signal }));
  if (!view) throw new FleetError(`gh pr view printed no JSON object for ${url}`);
  const head = asText(view.headRefOid);
  const listed = checkRunsIn(view.statusCheckRollup);
  const runs = withoutReplaced(listed, needsRunEvents(listed) ? await runEventsOf(url, head, signal) : new Map());
  const checks = runs.map(({ name, state }) => ({ name, state }));
  const mergeState = view.isDraft ? "DRAFT" : asText(view.mergeStateStatus);
  return {
    pullRequest: { url, number: Number(view.number) || 0, state: stateOf(view.state), checks },
    head,
    mergeState: view.mergeable === "CONFLICTING" ? "DIRTY" : mergeState,
    runs,
    hasReplacedRuns: runs.length < listed.length,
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

/** Asks GitHub what started each workflow run of the commit. If it does not tell, no failed job counts as replaced. */
async function runEventsOf(url: string, head: string, signal: AbortSignal | undefined): Promise<RunEvents> {
  try {
    const answer = await apiOf(url, signal).json(`actions/runs?head_sha=${encodeURIComponent(head)}&per_page=100`);
    const runs = asList(answer.workflow_runs).map(asObject);
    return new Map(runs.map(({ id, event }) => [Number(id), asText(event)]));
  } catch (error) {
    if (!isHidden(error)) throw error;
    warn(`could not list the workflow runs of ${url}: ${messageOf(error)}`);
    return new Map();
  }
}
