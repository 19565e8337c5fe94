import { listSome } from "../../../system/text/text.ts";
import type { Outcome } from "../../journal/events.ts";
import type { PullRequest } from "../../journal/work.ts";
import { failed } from "../../streams/outcome.ts";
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
}

export type MergeDecision = { do: "merge" } | { do: "wait"; for: string } | { do: "end"; outcome: Outcome };

/** The first check can take much longer to appear than the next one. */
const FIRST_CHECK_FACTOR = 6;

const WAIT_REASONS: Record<string, string> = {
  BLOCKED: "a rule of the repository, such as a required review",
  DRAFT: "it to be marked ready for review",
  UNSTABLE: "a check that GitHub counts as not passed",
};

const wait = (what: string): MergeDecision => ({ do: "wait", for: what });
const fail = (reason: "verify" | "merge-conflict", detail: string): MergeDecision => ({
  do: "end",
  outcome: failed(reason, detail),
});

/** Decides whether to merge a pull request now, to wait, or to end with an outcome. */
export function decideMerge({ view, pushed, dependencies, quietMs, settleMs }: MergeStatus): MergeDecision {
  const { pullRequest, head, mergeState } = view;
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
  if (has("failed")) return fail("verify", `checks of ${url} failed: ${named("failed")}`);
  if (has("pending")) return wait(named("pending"));

  // Merging this one would also merge the commits of its dependencies, which nobody has approved.
  const unmerged =
    dependencies.find((each) => each.state === "CLOSED") ?? dependencies.find((each) => each.state === "OPEN");
  if (unmerged?.state === "CLOSED") return fail("verify", `it builds on ${unmerged.url}, which was closed unmerged`);
  if (unmerged) return wait(`${unmerged.url}, which it builds on, to be merged`);

  if (mergeState === "BEHIND")
    return fail("merge-conflict", `${url} is behind its base, and the repository merges only what is up to date`);
  if (mergeState !== "CLEAN" && mergeState !== "HAS_HOOKS")
    return wait(WAIT_REASONS[mergeState] ?? "GitHub to work out whether it can be merged");
  if (checks.length === 0 && quietMs < firstCheckMs)
    return wait(`a first check; with none in ${Math.round(firstCheckMs / 1000)} s it is merged`);
  // A job that needs another is listed only after that one has passed.
  return quietMs < settleMs ? wait("any further check to appear") : { do: "merge" };
}
