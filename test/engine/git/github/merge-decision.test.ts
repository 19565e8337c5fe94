import { expect, test } from "vitest";
import { decideMerge, type MergeStatus } from "../../../../lib/engine/git/github/merge-decision.ts";
import { checksOf } from "../../../../lib/engine/git/github/view.ts";
import type { PullRequest } from "../../../../lib/engine/journal/work.ts";

const pullRequest = (state: PullRequest["state"], rollup: object[] = []): PullRequest => ({
  url: "https://github.localhost/example/shop/pull/1",
  number: 1,
  state,
  checks: checksOf(rollup),
});

const run = (conclusion: string, name = "test"): object => ({ name, status: "COMPLETED", conclusion });

interface Case extends Partial<Pick<MergeStatus, "dependencies" | "quietMs" | "pushed">> {
  state?: PullRequest["state"];
  rollup?: object[];
  mergeState?: string;
}

/** By default one check has passed, an hour ago. */
function decide({ state = "OPEN", rollup = [run("SUCCESS")], mergeState = "CLEAN", ...rest }: Case): string {
  const view = { pullRequest: pullRequest(state, rollup), head: "abc", mergeState };
  const verdict = decideMerge({ view, pushed: "abc", dependencies: [], quietMs: 3_600_000, settleMs: 10_000, ...rest });
  if (verdict.do !== "end") return verdict.do;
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
  ["a commit status in error", "verify", { rollup: [{ context: "ci/build", state: "ERROR" }] }],
  ["a conclusion that is new to us", "verify", { rollup: [run("OTHER")] }],
  ["a cancelled run", "verify", { rollup: [run("CANCELLED"), run("SUCCESS", "lint")] }],
  ["a cancelled run that another replaced", "merge", { rollup: [run("CANCELLED"), run("SUCCESS")] }],
  ["a failed run beside a passed one of its name", "verify", { rollup: [run("FAILURE"), run("SUCCESS")] }],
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
