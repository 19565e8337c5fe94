import { readdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { which } from "../../../../lib/system/process/which.ts";
import { startProject } from "../../../support/github/project.ts";
import type { Rig } from "../../../support/rig.ts";

const AUTO = { pr_auto_merge: true };
const LOOK = "PullRequestByNumber";

beforeEach(({ skip }) => skip(!which("gh", "/usr/bin:/bin"), "gh, the GitHub CLI, is not in /usr/bin"));

/** Makes the next status ask GitHub again, as it would a few seconds later. */
function forgetSightings({ env }: Rig): void {
  for (const path of readdirSync(env.FLEET_HOME, { recursive: true, encoding: "utf8" }))
    if (path.endsWith("pull-requests.cache")) rmSync(join(env.FLEET_HOME, path));
}

test("a pull request is opened on origin, updated by a relaunch, and followed by status", async () => {
  const { rig, github, remote, git, launch, work } = await startProject();
  await git("remote", "add", "upstream", github.url.replace("example", "other"));
  await git("config", "push.followTags", "true");
  await git("tag", "--annotate", "private", "--message", "Not for origin");
  remote.firstChecks = { test: "PENDING", "ci/lint": "SUCCESS" };
  const root = await launch([{ id: "a", description: "Raise the price", verify: ["test -s price.txt"] }]);
  await work("a", "echo 11 > price.txt");
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  expect(remote.branches()).toEqual(["fleet/f/a", "main"]);
  expect(remote.pulls).toMatchObject([{ title: "a: Raise the price", baseRefName: "main", state: "OPEN" }]);
  expect(remote.pull(1).body).toMatch(/`test -s price.txt` passed.*Ran echo 11/s);

  await rig.ok("relaunch-worker", root, "a");
  await work("a", "echo 12 > price.txt");
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  expect(remote.pulls).toMatchObject([{ comments: [expect.stringContaining("Ran echo 12")] }]);
  expect(remote.git("show", "fleet/f/a:price.txt")).toBe("12");

  github.service.isDown = true;
  expect(await rig.ok("status", root)).toContain("PR #1 open, checks: 1 pending, 1 passed");
  github.service.isDown = false;
  remote.setChecks(1, { test: "FAILURE" });
  remote.merge(1, "MERGE");
  forgetSightings(rig);
  expect(await rig.worker(root, "a")).toMatchObject({
    status: "DONE",
    detail: "PR #1 merged, checks: 1 failed, 1 passed",
    pull_request: { url: "http://github.localhost/example/shop/pull/1", state: "MERGED" },
  });
});

test("nothing reaches origin from a worker that was not asked to push, changed nothing or failed verify", async () => {
  const { rig, github, remote, launch } = await startProject();
  const change = { provider: "command", command: "echo 11 > price.txt" };
  const root = await launch([
    { id: "kept", ...change, merge: "none" },
    { id: "merged", ...change, merge: "auto" },
    { id: "idle", provider: "command", command: "true" },
    { id: "wrong", ...change, verify: ["false"] },
  ]);
  expect(await rig.settle(root)).toEqual({ kept: "DONE", merged: "DONE", idle: "DONE", wrong: "FAILED verify" });
  expect(remote.branches()).toEqual(["main"]);
  expect(github.requests.filter((request) => /receive-pack|Create/.test(request))).toEqual([]);
});

test("pr_auto_merge waits for every check, required or not, and through an outage and a refusal", async () => {
  const { rig, github, remote, launch, work } = await startProject();
  remote.rules.requiredChecks = ["test"];
  remote.firstChecks = { test: "PENDING", "ci/lint": "PENDING", docs: "SKIPPED" };
  const root = await launch([{ id: "a" }], AUTO);
  await work("a", "echo 11 > price.txt");
  await github.answered(LOOK, 2);
  remote.setChecks(1, { test: "SUCCESS" });
  await github.answered(LOOK, 3);
  github.service.isDown = true;
  expect(await rig.worker(root, "a")).toMatchObject({
    status: "RUNNING",
    detail: "PR #1 open, checks: 1 pending, 2 passed",
  });
  await github.answered("outage");
  github.service.isDown = false;
  expect(github.requests).not.toContain("PullRequestMerge");

  remote.mergeRefusals.push("Base branch was modified. Review and try the merge again.");
  remote.setChecks(1, { "ci/lint": "SUCCESS" });
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  expect(remote.git("show", "main:price.txt")).toBe("11");
});

test("a failing check that is not required is FAILED verify, and a kill while waiting merges nothing", async () => {
  const { rig, github, remote, launch, work } = await startProject();
  remote.firstChecks = { test: "SUCCESS", lint: "FAILURE" };
  const root = await launch([{ id: "a" }, { id: "b", depends_on: ["a"] }], AUTO);
  await work("a", "echo 11 > price.txt");
  expect(await rig.settle(root)).toEqual({ a: "FAILED verify", b: "BLOCKED dependency" });
  expect((await rig.worker(root, "a")).detail).toMatch(/pull\/1 failed: lint$/);

  remote.firstChecks = { test: "PENDING" };
  await rig.ok("relaunch-worker", root, "a", "--continue", "--message", "lint failed");
  await work("a", "echo 12 > price.txt");
  await github.answered(LOOK, 3);
  await rig.ok("kill", root, "a");
  expect(await rig.worker(root, "a")).toMatchObject({ status: "KILLED", pull_request: { number: 1, state: "OPEN" } });
  expect(github.requests).not.toContain("PullRequestMerge");
});

test("a branch that moved on origin is not force-pushed, and --continue takes the new commits in", async () => {
  const { rig, remote, launch, work, pushFromElsewhere } = await startProject();
  const root = await launch([{ id: "a" }]);
  await work("a", "echo 11 > price.txt");
  await rig.settle(root);
  await rig.ok("relaunch-worker", root, "a");
  const agent = await rig.agent("a");
  const theirs = await pushFromElsewhere("fleet/f/a", "review.txt", "theirs\n");
  await agent.shell("echo 12 > price.txt");
  await agent.succeed();
  expect(await rig.settle(root)).toEqual({ a: "FAILED merge-conflict" });
  expect(remote.git("rev-parse", "fleet/f/a")).toBe(theirs);

  await rig.ok("relaunch-worker", root, "a", "--continue");
  await work("a", "true");
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  expect(remote.git("show", "fleet/f/a:price.txt", "fleet/f/a:review.txt")).toBe("12\ntheirs");
  expect(await rig.ok("diff", root, "a")).toContain("-10\n+12");
});

test("in a clone of a URL, a conflict with the base is FAILED merge-conflict, and --continue hands it over", async () => {
  const { rig, github, remote, launch, work, pushFromElsewhere } = await startProject();
  const root = await launch([{ id: "a", repo: github.url, isolation: "clone" }], AUTO);
  const agent = await rig.agent("a");
  await pushFromElsewhere("main", "price.txt", "20\n");
  await agent.shell("echo 11 > price.txt");
  await agent.succeed();
  expect(await rig.settle(root)).toEqual({ a: "FAILED merge-conflict" });

  await rig.ok("relaunch-worker", root, "a", "--continue");
  expect(await work("a", "echo 21 > price.txt")).toMatch(/origin\/main .* conflicts in: price.txt/);
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  expect(remote.pulls).toMatchObject([{ state: "MERGED" }]);
  expect(remote.git("show", "main:price.txt")).toBe("21");
});

test("where only squashing is allowed, a dependent edits the same line, and clean removes both", async () => {
  const { rig, remote, git, launch, work } = await startProject();
  Object.assign(remote.rules, { methods: ["SQUASH"], deletesMergedBranches: true });
  remote.firstChecks = { test: "SUCCESS" };
  const root = await launch([{ id: "a" }, { id: "b", depends_on: ["a"] }], AUTO);
  await work("a", "echo 11 > price.txt");
  await work("b", "grep -q 11 price.txt && echo 12 > price.txt");
  expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
  expect(remote.git("log", "--format=%s", "main")).toBe("b: Do b. (#2)\na: Do a. (#1)\nStart");
  expect(remote.git("show", "main:price.txt")).toBe("12");

  // Work that is merged already is not proposed again.
  await rig.ok("relaunch-worker", root, "b");
  await work("b", "true");
  expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
  expect(remote.branches()).toEqual(["main"]);

  await git("fetch", "--prune");
  await rig.ok("clean", root);
  expect(await git("branch", "--format=%(refname:short)")).toBe("main");
});

test("with merge_strategy squash, pull requests are squashed, and a rerun builds on what came after", async () => {
  const { rig, remote, launch, work } = await startProject();
  remote.firstChecks = { test: "SUCCESS" };
  const root = await launch([{ id: "a" }, { id: "b", depends_on: ["a"] }], { ...AUTO, merge_strategy: "squash" });
  await work("a", "echo 11 > price.txt");
  await work("b", "echo 12 > price.txt");
  expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
  await rig.ok("relaunch-worker", root, "a");
  await work("a", "grep -q 12 price.txt && echo 13 > price.txt");
  expect(await rig.settle(root)).toMatchObject({ a: "DONE" });
  expect(remote.git("log", "--format=%s", "main")).toBe("a: Do a. (#3)\nb: Do b. (#2)\na: Do a. (#1)\nStart");
  expect(remote.git("show", "main:price.txt")).toBe("13");
});

test("a dependent is not merged before the open pull request that it builds on, which clean keeps", async () => {
  const { rig, github, remote, git, launch, work } = await startProject();
  remote.firstChecks = { test: "SUCCESS" };
  const root = await launch([{ id: "a" }, { id: "b", depends_on: ["a"], ...AUTO }]);
  await work("a", "echo 11 > price.txt");
  await work("b", "cp price.txt copy.txt");
  await github.answered(LOOK, 6);
  await rig.ok("clean", root);
  expect(await git("branch", "--list", "fleet/f/a")).not.toBe("");
  expect(remote.pull(2)).toMatchObject({ state: "OPEN", body: expect.stringMatching(/^Builds on \S+pull\/1,/) });

  remote.merge(1, "MERGE");
  expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
  expect(remote.git("show", "main:copy.txt")).toBe("11");
});

test("a refused login keeps the work, and it or a base that origin lacks stops a worker before its agent", async () => {
  const { rig, github, git, launch } = await startProject();
  await git("branch", "unpushed");
  const root = await launch([{ id: "a" }, { id: "b", base_branch: "unpushed" }]);
  const agent = await rig.agent("a");
  expect((await rig.workerUntil(root, "b", "FAILED")).detail).toContain("origin has no branch unpushed");
  github.service.token = "another";
  await agent.shell("echo 11 > price.txt");
  await agent.succeed();
  expect(await rig.settle(root)).toEqual({ a: "FAILED api-error", b: "FAILED setup" });
  expect((await rig.worker(root, "a")).detail).toMatch(/gh auth login.*The work is on fleet\/f\/a/);

  await rig.ok("relaunch-worker", root, "a");
  expect(await rig.settle(root)).toMatchObject({ a: "FAILED setup" });
  expect(rig.agents).toHaveLength(1);
  expect(await git("show", "fleet/f/a:price.txt")).toBe("11");
});
