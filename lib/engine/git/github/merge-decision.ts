import { listSome } from "../../../system/text/text.ts";
import type { Outcome } from "../../journal/events.ts";
import type { PullRequest } from "../../journal/work.ts";
import { failed } from "../../streams/outcome.ts";
import { isFixable } from "./checks.ts";
import type { PullRequestView } from "./view.ts";

export interface MergeStatus {
  view: PullRequestView;
  /** The commit that was verified and pushed. */
  pushed: string;
  /** The pull requests that this one builds on. */
  dependencies: PullRequest[];
  /** The time since GitHub last reported a change of the commit or its checks. */
  quietMs: number;
  /** How long the checks must stay unchanged before the merge. */
  settleMs: number;
  /** Whether GitHub has accepted the merge. If the pull request is still open then, it is in a merge queue. */
  isQueued: boolean;
}

export type MergeDecision =
  | { do: "merge" }
  /** `isBlocked` means that it has waited for so long that a person probably has to act. */
  | { do: "wait"; for: string; isBlocked: boolean }
  | ({ do: "end" } & Submitted);

export interface Submitted {
  outcome: Outcome;
  /** Set if the cause of the outcome is checks that a change of the code could make pass. */
  failedChecks?: PullRequestView;
}

/** The first check can take much longer to appear than the next one. */
const FIRST_CHECK_FACTOR = 6;
/** By default five minutes. Until then, a required check that is slow to appear looks the same as a missing review. */
const BLOCKED_FACTOR = 30;
/** GitHub ends a job of its own after six hours. */
const LONGEST_CHECK_MS = 6 * 3_600_000;

const WAIT_REASONS: Record<string, string> = {
  BLOCKED: "a rule of the repository, such as a required review",
  DRAFT: "it to be marked ready for review",
  UNSTABLE: "a check that GitHub counts as not passed",
};

const fail = (reason: "verify" | "merge-conflict", detail: string): MergeDecision => ({
  do: "end",
  outcome: failed(reason, detail),
});

/** Decides whether to merge a pull request now, to wait, or to end with an outcome. */
export function decideMerge({ view, pushed, dependencies, quietMs, settleMs, isQueued }: MergeStatus): MergeDecision {
  const wait = (what: string): MergeDecision => ({ do: "wait", for: what, isBlocked: quietMs >= LONGEST_CHECK_MS });
  const waitForPerson = (what: string): MergeDecision =>
    isQueued ? wait(what) : { do: "wait", for: what, isBlocked: quietMs >= settleMs * BLOCKED_FACTOR };
  const { pullRequest, head, mergeState, runs } = view;
  const { url, state, checks } = pullRequest;
  if (state === "MERGED") return { do: "end", outcome: { status: "DONE" } };
  if (state === "CLOSED") return fail("verify", `${url} was closed without being merged`);

  const firstCheckMs = settleMs * FIRST_CHECK_FACTOR;
  // Until GitHub has seen the push, everything else that it reports is about the previous commit.
  if (head !== pushed && quietMs < firstCheckMs) return wait("GitHub to show the commit that was pushed");
  if (head !== pushed) return fail("merge-conflict", `someone else has pushed to ${url}, so it is not merged`);
  if (mergeState === "DIRTY") return fail("merge-conflict", `${url} conflicts with its base`);

  const named = (wanted: string): string =>
    listSome(checks.flatMap((each) => (each.state === wanted ? each.name : [])));
  const has = (wanted: string): boolean => checks.some((each) => each.state === wanted);
  if (has("failed")) {
    // A run that replaces this one, or another check that fails too, often follows at once.
    if (quietMs < settleMs) return wait("the checks to settle");
    const outcome = failed("verify", `checks of ${url} failed: ${named("failed")}`);
    return { do: "end", outcome, ...(runs.some(isFixable) && { failedChecks: view }) };
  }
  const unapproved = runs.filter(({ verdict }) => verdict === "WAITING").map(({ name }) => name);
  if (unapproved.length > 0) return waitForPerson(`the approval of ${listSome(unapproved)}`);
  if (has("pending")) return wait(named("pending"));

  // Merging this one would also merge the commits of its dependencies, which nobody has approved.
  const unmerged =
    dependencies.find((each) => each.state === "CLOSED") ?? dependencies.find((each) => each.state === "OPEN");
  if (unmerged?.state === "CLOSED") return fail("verify", `it builds on ${unmerged.url}, which was closed unmerged`);
  if (unmerged) return waitForPerson(`${unmerged.url}, which it builds on, to be merged`);

  if (mergeState === "BEHIND")
    return fail("merge-conflict", `${url} is behind its base, and the repository merges only what is up to date`);
  // GitHub may still count a run that was replaced.
  const isClean = ["CLEAN", "HAS_HOOKS"].includes(mergeState) || (mergeState === "UNSTABLE" && view.hasReplacedRuns);
  if (!isClean) return waitForPerson(WAIT_REASONS[mergeState] ?? "GitHub to work out whether it can be merged");
  if (checks.length === 0 && quietMs < firstCheckMs)
    return wait(`a first check; with none in ${Math.round(firstCheckMs / 1000)} s it is merged`);
  // A job that needs another is listed only after that one has passed.
  if (isQueued) return wait("the merge queue");
  return quietMs < settleMs ? wait("any further check to appear") : { do: "merge" };
}
