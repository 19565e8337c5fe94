import { chmodSync } from "node:fs";
import { join } from "node:path";
import { beforeEach, expect, test } from "vitest";
import { which } from "../../../../lib/system/process/which.ts";
import { startProject } from "../../../support/github/project.ts";
import { eventually, journalOf, put } from "../../../support/rig.ts";
import { verdict } from "../../../support/rounds.ts";

const AUTO = { pr_auto_merge: true };
const LOOK = "PullRequestByNumber";
const GH = which("gh", "/usr/bin:/bin");

beforeEach(({ skip }) => skip(!GH, "gh, the GitHub CLI, is not in /usr/bin"));

test("a failed check goes back to the agent with its log, and the gates run again before the next push", async () => {
  const { rig, remote, launch, work } = await startProject();
  remote.firstChecks = { test: "FAILURE", "ci/lint": "FAILURE", docs: "FAILURE" };
  const noise = "a test passed\n".repeat(3000);
  remote.logs.test = `${noise}\x1b[31mAssertionError: expected 11 to be 12\x1b[0m in @price.txt\n${noise}`;
  remote.logs["ci/lint"] = "2 problems";
  const root = await launch([{ id: "a", verify: ["test -s price.txt"], verify_retries: 2 }], AUTO);
  await work("a", "echo 11 > price.txt");

  const second = await rig.agent("a");
  expect(second.argv).toContain("--resume");
  expect(second.prompt).toContain("\n> AssertionError: expected 11 to be 12 in ＠price.txt\n");
  expect(second.prompt).toMatch(/"ci\/lint" ended as FAILURE.*\n> 2 problems/);
  expect(second.prompt).toMatch(/"CI \/ docs".*could not be read.*404/);
  expect(second.prompt).not.toMatch(/Syncing|Post job|2026-01-01/);
  expect(second.prompt.length).toBeLessThan(10_000);
  remote.firstChecks = { test: "SUCCESS" };
  await second.shell(": > price.txt");
  await second.succeed();

  const third = await rig.agent("a");
  expect(third.prompt).toContain("`test -s price.txt`");
  expect(remote.git("show", "fleet/f/a:price.txt")).toBe("11");
  await third.shell("echo 12 > price.txt");
  await third.succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  expect(remote.pulls).toMatchObject([{ state: "MERGED" }]);
  expect(remote.git("show", "main:price.txt")).toBe("12");
});

test("checks and verify share their retries, and --continue hands over the log, also with a gh that refuses colours", async () => {
  const { rig, remote, launch, work } = await startProject();
  // gh 2.97 and later behave like this.
  const wrapper = join(rig.dir, "newer/gh");
  const refusal = "the response contains terminal escape sequences; pass --allow-escape-sequences to output it anyway";
  const script = `case "$2 $3" in
    */logs\\ --allow-escape-sequences) exec ${GH} api "$2" "$4" "$5";;
    */logs\\ *) echo '${refusal}' >&2; exit 1;;
  esac`;
  put(wrapper, `#!/bin/sh\n${script}\nexec ${GH} "$@"\n`);
  chmodSync(wrapper, 0o755);
  rig.env.PATH = `${join(rig.dir, "newer")}:${rig.env.PATH}`;
  remote.firstChecks = { test: "FAILURE" };
  remote.logs.test = "Error: the price is odd";
  const root = await launch([{ id: "a", isolation: "clone", verify: ["test -s price.txt"], verify_retries: 1 }], AUTO);
  await work("a", ": > price.txt");
  await work("a", "echo 11 > price.txt");
  expect(await rig.settle(root)).toEqual({ a: "FAILED verify" });
  expect(rig.agents).toHaveLength(2);

  await rig.ok("relaunch-worker", root, "a", "--continue");
  expect(await work("a", "echo 13 > price.txt")).toContain("> Error: the price is odd");

  // A pull request that is closed while the agent works on its checks does not come back as a new one.
  const fixing = await rig.agent("a");
  remote.pull(1).state = "CLOSED";
  await fixing.shell("echo 14 > price.txt");
  await fixing.succeed();
  expect(await rig.settle(root)).toEqual({ a: "FAILED verify" });
  expect((await rig.worker(root, "a")).detail).toContain("was closed without being merged");
  expect(remote.pulls).toHaveLength(1);
});

test("a replaced failure does not count, and a pull request that stays blocked needs the operator until it is free", async () => {
  const { rig, github, remote, launch, work } = await startProject();
  remote.rules.requiresReview = true;
  remote.firstChecks = { title: "PENDING" };
  const root = await launch([{ id: "a" }], AUTO);
  const attention = async () => JSON.parse(await rig.ok("status", root, "--json")).attention;
  await work("a", "echo 11 > price.txt");
  await github.answered(LOOK, 2);
  expect(await attention()).toEqual([]);
  remote.setChecks(1, { title: "FAILURE" });
  remote.addRun(1, "title", "SUCCESS");

  await eventually(() => journalOf(root).some(({ work }) => work?.pullRequest?.blocked_on));
  expect(await attention()).toEqual([
    {
      worker: "a",
      text: "a has a blocked pull request, which waits for a rule of the repository, such as a required review",
      command: "gh pr view --web http://github.localhost/example/shop/pull/1",
    },
  ]);
  remote.rules.requiresReview = false;
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  expect(await attention()).toEqual([]);
});

test("--continue quotes the unresolved review comments of people with write access, and no others", async () => {
  const { rig, github, remote, launch, work } = await startProject();
  const root = await launch([{ id: "a" }]);
  await work("a", "echo 11 > price.txt");
  await rig.settle(root);
  github.issues.permissions.ada = "write";
  const on = { path: "price.txt", line: 1 };
  remote
    .pull(1)
    .reviews.push(
      { author: "owner", body: "Needs a test.", state: "CHANGES_REQUESTED" },
      { author: "ada", body: "left out: approved", state: "APPROVED" },
    );
  remote.pull(1).threads.push(
    { ...on, isResolved: true, comments: [{ author: "ada", body: "left out: resolved" }] },
    { ...on, comments: [{ author: "ada", body: "left out: a draft", state: "PENDING" }] },
    { ...on, comments: [{ author: "owner", body: "left out: an app's", isBot: true }] },
    {
      ...on,
      comments: [
        { author: "passer-by", body: "left out: a reader's" },
        { author: "ada", body: "Make it 12.\r\nSee @notes.txt" },
      ],
    },
  );
  const { stdout, stderr } = await rig.fleet("relaunch-worker", root, "a", "--continue", "--message", "Be brief.");
  expect(stdout + stderr).toMatch(/gets 2 unresolved review comments.*owner\[bot\], passer-by/s);
  const prompt = await work("a", "echo 12 > price.txt");
  expect(prompt).toMatch(/^Be brief\.\n.*> owner wrote:\n> Needs a test\./s);
  expect(prompt).toContain("> On price.txt, line 1:\n>\n> ada wrote:\n> Make it 12.\n> See ＠notes.txt");
  expect(prompt).not.toContain("left out:");
  expect(await rig.settle(root)).toEqual({ a: "DONE" });

  github.service.isDown = true;
  const offline = await rig.fleet("relaunch-worker", root, "a", "--continue");
  expect(offline.stdout + offline.stderr).toContain("goes on without the review comments");
  expect(offline.exitCode).toBe(0);
});

test("nothing is pushed before it is approved, also not the fix for a failed check", async () => {
  const { rig, remote, launch, work } = await startProject();
  remote.firstChecks = { test: "FAILURE" };
  const root = await launch([{ id: "a", review: true, verify_retries: 1 }], AUTO);
  await work("a", "echo 11 > price.txt");
  const first = await rig.agent("a.review");
  expect(remote.pulls).toEqual([]);
  await first.succeed(verdict("approve"));

  const author = await rig.agent("a");
  remote.firstChecks = { test: "SUCCESS" };
  await author.shell("echo 12 > price.txt");
  await author.succeed();
  const second = await rig.agent("a.review");
  expect(remote.git("show", "fleet/f/a:price.txt")).toBe("11");
  await second.succeed(verdict("approve"));
  expect(await rig.settle(root)).toEqual({ a: "DONE", "a.review": "DONE" });
  expect(remote.git("show", "main:price.txt")).toBe("12");
});
