import { messageOf } from "../../../system/errors.ts";
import { monotonicMs, sleep } from "../../../system/process/process.ts";
import { oneLine } from "../../../system/text/text.ts";
import type { Worker } from "../../definition/definition.ts";
import type { PullRequest } from "../../journal/work.ts";
import { squashTrailer } from "../squash.ts";
import { gh, isLoginError } from "./gh.ts";
import { decideMerge, type MergeDecision, type Submitted } from "./merge-decision.ts";
import type { PullRequestContext } from "./origin.ts";
import { viewPullRequest } from "./view.ts";

interface AutoMergeRequest extends PullRequestContext {
  url: string;
  strategy: Worker["merge_strategy"];
  /** The URLs of the open pull requests that this one builds on. */
  dependencies: string[];
  onChange(pullRequest: PullRequest): void;
}

const METHODS = { merge: ["--merge", "--squash", "--rebase"], squash: ["--squash", "--merge", "--rebase"] };

const DEFAULT_SETTLE_SECONDS = 10;

/** GitHub has short outages, and refuses a merge just after another merge into the same branch. */
const MAX_CONSECUTIVE_FAILURES = 10;

/**
 * Waits until every check has passed, and then merges the pull request. `gh pr merge --auto` would only wait for the
 * required checks.
 */
export async function mergeWhenChecksPass(request: AutoMergeRequest): Promise<Submitted> {
  const { signal, say } = request;
  const seconds = Number(process.env.FLEET_PR_SETTLE_SECONDS);
  const settleMs = 1000 * (seconds > 0 ? seconds : DEFAULT_SETTLE_SECONDS);
  const poll = createPoller(request, settleMs);
  let failures = 0;
  let hasAsked = false;
  for (let pause = settleMs / 5; ; pause = Math.min(pause * 1.3, settleMs * 2)) {
    try {
      const decision = await poll(hasAsked);
      if (decision.do === "end") return decision;
      if (decision.do === "merge") {
        await merge(request);
        // If the repository has a merge queue, the pull request has only joined it, so polling continues.
        hasAsked = true;
        pause = settleMs / 20;
      }
      failures = 0;
    } catch (error) {
      if (signal.aborted || isLoginError(error) || ++failures > MAX_CONSECUTIVE_FAILURES) throw error;
      say(`${messageOf(error)}; trying again`);
    }
    await sleep(pause, signal);
  }
}

/** Returns a function that asks GitHub about the pull request, reports its state, and decides what to do next. */
function createPoller(
  { url, work, dependencies: urls, signal, say, onChange }: AutoMergeRequest,
  settleMs: number,
): (isQueued: boolean) => Promise<MergeDecision> {
  let latest = { summary: "", since: 0 };
  let awaited = "";
  return async (isQueued) => {
    const dependencies = await Promise.all(urls.map(async (each) => (await viewPullRequest(each, signal)).pullRequest));
    const view = await viewPullRequest(url, signal);
    const summary = JSON.stringify([view.head, view.pullRequest]);
    if (summary !== latest.summary) latest = { summary, since: monotonicMs() };
    const decision = decideMerge({
      view,
      pushed: work.head,
      dependencies,
      quietMs: monotonicMs() - latest.since,
      settleMs,
      isQueued,
    });
    const isBlocked = decision.do === "wait" && decision.isBlocked;
    onChange({ ...view.pullRequest, ...(isBlocked && { blocked_on: oneLine(decision.for) }) });
    if (decision.do === "wait" && decision.for !== awaited) {
      awaited = decision.for;
      say(`Waiting for ${awaited}`);
    }
    return decision;
  };
}

/** Merges by the first method that the repository allows, and only if the branch is still at the commit that was pushed. */
async function merge({ url, work: { head }, strategy, signal }: AutoMergeRequest): Promise<void> {
  for (const method of METHODS[strategy]) {
    // With the trailer, dependents and reruns can tell which commits the base branch has.
    const body = strategy === "squash" && method === "--squash" ? ["--body", squashTrailer(head)] : [];
    try {
      await gh(["pr", "merge", url, method, ...body, "--match-head-commit", head], { signal });
      return;
    } catch (error) {
      if (method === "--rebase" || !/not allowed|merge commits|linear history/i.test(messageOf(error))) throw error;
    }
  }
}
