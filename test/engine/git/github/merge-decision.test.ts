import { expect, test } from "vitest";
import { checkRunsIn, withoutReplaced } from "../../../../lib/engine/git/github/checks.ts";
import { decideMerge, type MergeStatus } from "../../../../lib/engine/git/github/merge-decision.ts";
import type { PullRequest } from "../../../../lib/engine/journal/work.ts";

const pullRequest = (state: PullRequest["state"], checks: PullRequest["checks"] = []): PullRequest => ({
  url: "https://github.localhost/example/shop/pull/1",
  number: 1,
  state,
  checks,
});

const run = (conclusion: string, name = "test"): object => ({ name, status: "COMPLETED", conclusion });

const job = (conclusion: string, runId: number, workflowName = "CI"): object => ({
  ...run(conclusion),
  workflowName,
  detailsUrl: `https://github.localhost/example/shop/actions/runs/${runId}/job/7`,
});

/** A run of a service other than GitHub Actions, which takes ten minutes. */
const runAt = (conclusion: string, minute: number): object => ({
  ...run(conclusion),
  startedAt: new Date(minute * 60_000).toISOString(),
  completedAt: new Date((minute + 10) * 60_000).toISOString(),
});

const EVENTS = new Map([
  [1, "pull_request"],
  [2, "pull_request"],
  [3, "push"],
]);

const HOUR_MS = 3_600_000;

interface Case extends Partial<Pick<MergeStatus, "dependencies" | "quietMs" | "pushed" | "isQueued">> {
  state?: PullRequest["state"];
  rollup?: object[];
  mergeState?: string;
}

/** By default one check has passed, two minutes ago. */
function decide({ state = "OPEN", rollup = [run("SUCCESS")], mergeState = "CLEAN", ...rest }: Case): string {
  const runs = withoutReplaced(checkRunsIn(rollup), EVENTS);
  const hasReplacedRuns = runs.length < rollup.length;
  const view = { pullRequest: pullRequest(state, runs), head: "abc", mergeState, runs, hasReplacedRuns };
  const usual = { pushed: "abc", dependencies: [], quietMs: 120_000, settleMs: 10_000, isQueued: false };
  const verdict = decideMerge({ view, ...usual, ...rest });
  if (verdict.do === "wait" && verdict.isBlocked) return "blocked";
  if (verdict.do !== "end") return verdict.do;
  if (verdict.failedChecks) return "send back";
  return verdict.outcome.status === "FAILED" ? verdict.outcome.reason : verdict.outcome.status;
}

test.each<[string, string, Case]>([
  [
    "checks that passed, were skipped or are neutral",
    "merge",
    { rollup: ["SUCCESS", "SKIPPED", "NEUTRAL"].map((each) => run(each)) },
  ],
  ["a check that has only just passed", "wait", { quietMs: 9000 }],
  ["no check in the first minute", "wait", { rollup: [], quietMs: 59_000 }],
  ["no check after that", "merge", { rollup: [], quietMs: 60_000 }],
  ["a queued check", "wait", { rollup: [run("SUCCESS"), { name: "slow", status: "QUEUED" }] }],
  ["a commit status in error", "send back", { rollup: [{ context: "ci/build", state: "ERROR" }] }],
  ["a conclusion that is new to us", "send back", { rollup: [run("OTHER")] }],
  ["a cancelled run", "verify", { rollup: [run("CANCELLED"), run("SUCCESS", "lint")] }],
  ["a cancelled run that another replaced", "merge", { rollup: [run("CANCELLED"), run("SUCCESS")] }],
  ["a failed run beside a passed one of its name", "send back", { rollup: [run("FAILURE"), run("SUCCESS")] }],
  ["a check that has only just failed", "wait", { rollup: [run("FAILURE")], quietMs: 9000 }],
  ["a failed job that a later run replaced", "merge", { rollup: [job("SUCCESS", 2), job("FAILURE", 1)] }],
  ["a failed job whose later run goes on", "wait", { rollup: [job("FAILURE", 1), job("", 2)] }],
  ["a passed job whose later run failed", "send back", { rollup: [job("SUCCESS", 1), job("FAILURE", 2)] }],
  ["a failed job whose later run was skipped", "send back", { rollup: [job("FAILURE", 1), job("SKIPPED", 2)] }],
  ["a failed job whose later run was cancelled", "send back", { rollup: [job("FAILURE", 1), job("CANCELLED", 2)] }],
  ["a failed job that passed on another event", "send back", { rollup: [job("FAILURE", 1), job("SUCCESS", 3)] }],
  [
    "a failed job that passed in another workflow",
    "send back",
    { rollup: [job("FAILURE", 1), job("SUCCESS", 2, "Docs")] },
  ],
  ["two jobs of one name in one run", "send back", { rollup: [job("FAILURE", 1), job("SUCCESS", 1)] }],
  ["another service's check that ran again", "merge", { rollup: [runAt("FAILURE", 0), runAt("SUCCESS", 11)] }],
  ["another service's two runs at once", "send back", { rollup: [runAt("FAILURE", 0), runAt("SUCCESS", 1)] }],
  ["a review that stays missing", "blocked", { mergeState: "BLOCKED", quietMs: HOUR_MS }],
  ["a dependency that stays open", "blocked", { dependencies: [pullRequest("OPEN")], quietMs: HOUR_MS }],
  ["a job that nobody approves", "blocked", { rollup: [{ name: "deploy", status: "WAITING" }], quietMs: HOUR_MS }],
  ["a required check that takes an hour", "wait", { rollup: [run("")], mergeState: "BLOCKED", quietMs: HOUR_MS }],
  ["a check that never ends", "blocked", { rollup: [run("")], quietMs: 7 * HOUR_MS }],
  ["an hour in a merge queue", "wait", { isQueued: true, mergeState: "BLOCKED", quietMs: HOUR_MS }],
  ["a check that GitHub counts and does not list", "wait", { mergeState: "UNSTABLE" }],
  ["a missing review", "wait", { mergeState: "BLOCKED" }],
  ["a draft", "wait", { mergeState: "DRAFT" }],
  ["a state that GitHub has yet to work out", "wait", { mergeState: "UNKNOWN" }],
  ["a branch that has to be up to date, and is not", "merge-conflict", { mergeState: "BEHIND" }],
  ["a failure on the commit before the push", "wait", { pushed: "def", rollup: [run("FAILURE")], quietMs: 0 }],
  ["someone else's commit", "merge-conflict", { pushed: "def" }],
  ["a pull request that was closed", "verify", { state: "CLOSED" }],
  ["one that somebody merged", "DONE", { state: "MERGED", rollup: [run("FAILURE")] }],
  ["one that builds on a closed one", "verify", { dependencies: [pullRequest("OPEN"), pullRequest("CLOSED")] }],
])("pr_auto_merge, on %s: %s", (_, expected, situation) => {
  expect(decide(situation)).toBe(expected);
});
