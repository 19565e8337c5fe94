import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { markStartOfRun } from "../../../lib/engine/git/left-behind.ts";
import { missingWorkIn } from "../../../lib/engine/git/missing-work.ts";
import { commitBeforeRemoval } from "../../../lib/engine/git/remove.ts";
import { commandsInWorktrees, makeRepository } from "../../support/repository.ts";
import { startRig } from "../../support/rig.ts";
import { startWorkspaces } from "./rig.ts";

const commit = (file: string, text = file) => `echo ${text} > ${file}; git add ${file}; git commit -qm ${text}`;
const WORK = `${commit("one")}; ${commit("two")}`;
/** Makes a branch `side` whose first commit conflicts with `WORK`, and does `WORK`. */
const DIVERGED = `git checkout -qb side; ${commit("one", "other")}; ${commit("three")}; git checkout -q -; ${WORK}`;
const rebaseWith = (edit: string) => `GIT_EDITOR=true GIT_SEQUENCE_EDITOR="sed -i '${edit}'" git rebase -qi HEAD~2`;

const INCOMPLETE = {
  "a checkout of an older commit": `${WORK}; git checkout -q HEAD~1; touch test.log`,
  "an edit on an older commit": `${WORK}; git checkout -q HEAD~1; echo other > two`,
  "a hard reset": `${WORK}; git reset -q --hard HEAD~2`,
  "a new branch from an older commit": `${WORK}; git checkout -qb other HEAD~1; ${commit("three")}`,
  "a return from the branch with the work": `git checkout -qb other; ${WORK}; git checkout -q -`,
  "a rebase that stopped to edit": `${WORK}; ${rebaseWith("1s/pick/edit/")}`,
  "a rebase in conflict": `${DIVERGED}; git rebase side || true`,
  "a cherry-pick in conflict": `${DIVERGED}; git cherry-pick side~1 || true`,
  "a cherry-pick with commits to go": `${DIVERGED}; git cherry-pick side~1 side || echo resolved > one`,
  "a stopped am": `${DIVERGED}; git format-patch -2 --stdout side | git am || true`,
  "a bisect": `${WORK}; git bisect start HEAD HEAD~2`,
};

const COMPLETE = {
  "an amend that drops a file": `${WORK}; git rm -q two; touch three; git add three; git commit -q --amend -m Three`,
  "a squash by reset": `${WORK}; git reset -q --soft HEAD~2; git rm -qf two; git commit -qm Squashed`,
  "a reset that keeps the files": `${WORK}; git reset -q HEAD~2`,
  "a commit that is done again": `${WORK}; git reset -q --hard HEAD~1; ${commit("two", "better")}`,
  "a finished rebase": `${WORK}; git checkout -q HEAD~1; git checkout -q -; ${rebaseWith("2s/pick/squash/")}`,
  "an aborted rebase": `${DIVERGED}; git merge -qs ours side -m Ours; ${commit("four")}; ${rebaseWith("1s/pick/edit/")} || true; git rebase --abort`,
  "a new branch from the tip": `${WORK}; git checkout -qb other; ${commit("three")}`,
  "a bisect that is left for the branch": `${WORK}; git bisect start HEAD HEAD~2; git checkout -q fleet/f/a; touch fix`,
};

describe.each(["worktree", "clone"])("in a %s", (isolation) => {
  async function afterAgent(script: string) {
    const { repo, open } = startWorkspaces();
    repo.sh("git config core.logAllRefUpdates false");
    const a = await open({ isolation });
    async function run(command: string) {
      await markStartOfRun(a.workspace);
      await a.run(command);
      return missingWorkIn(a.workspace);
    }
    return { repo, a, run, missing: await run(script) };
  }

  test.each(Object.entries(INCOMPLETE))("%s is noticed, and the named branch has the work", async (_, script) => {
    const { repo, missing } = await afterAgent(script);
    const branch = /The work is on (\S+)$/.exec(missing[0].problem)?.[1] as string;
    expect([repo.show(branch, "one"), repo.show(branch, "two")]).toEqual(["one", "two"]);
  });

  // What counts as complete does not depend on the kind of isolation.
  test.each(isolation === "worktree" ? Object.entries(COMPLETE) : [])("%s is complete work", async (_, script) => {
    expect((await afterAgent(script)).missing).toEqual([]);
  });

  test("work stays missing until the agent brings it back, or confirms that it dropped it", async () => {
    for (const index of [1, 2]) {
      const { run, missing } = await afterAgent(`${WORK}; git reset -q --hard HEAD~1`);
      expect(await run("true")).toEqual(missing);
      expect(await run(`${missing[0].advice.match(/git merge [^`]+/g)?.[index - 1]} -m Merge`)).toEqual([]);
    }
  });

  test("a stopped rebase keeps the workspace from being cleaned, but not the worker from starting over", async () => {
    const { repo, open } = startWorkspaces();
    const a = await open({ isolation });
    await a.run(INCOMPLETE["a rebase that stopped to edit"]);
    expect(await commitBeforeRemoval(a.workspace, "a")).toContain("git rebase");
    expect((await open({ isolation }, a.work, true)).sh("ls")).toBe("shared.txt");
    expect(repo.branches("*-old-*").map(repo.files)).toContainEqual(["one", "shared.txt", "two"]);
  });
});

test("a worker that ends without its work is sent back or FAILED, and is merged only once it is whole", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"));
  repo.sh("git config user.name Ada; git config user.email ada@example.com");
  const agent = { provider: "claude", type: "code-run", verify_retries: 1 };
  const workers = {
    reset: INCOMPLETE["a hard reset"],
    stash: { command: "echo mine > shared.txt; touch new; git stash -u", isolation: "clone" },
    agent,
  };
  const root = rig.write(commandsInWorktrees({ merge: "auto" }, workers));
  await rig.ok("launch", root);
  const first = await rig.agent("agent");
  await first.shell(INCOMPLETE["a rebase that stopped to edit"]);
  await first.succeed();
  const second = await rig.agent("agent");
  expect(second.prompt).toContain("git rebase --continue");
  await second.shell("git rebase --continue");
  await second.succeed();

  expect(await rig.settle(root)).toEqual({ reset: "FAILED verify", stash: "FAILED verify", agent: "DONE" });
  expect(repo.files("fleet-merged/f")).toEqual(["one", "shared.txt", "two"]);
  const [stashed] = repo.branches("fleet/f/stash-old-*");
  expect((await rig.worker(root, "stash")).detail).toContain(`shared.txt, new in its stash. The work is on ${stashed}`);
  expect((await rig.worker(root, "reset")).detail).toContain(repo.branches("fleet/f/reset-old-*")[0]);
  await rig.ok("clean", root, "--force");
  expect(repo.sh(`git stash apply -q ${stashed}; cat shared.txt new`)).toBe("mine");
});

test("a relaunched agent is asked to finish its rebase, which `fleet merge` refuses until then", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"));
  repo.sh("git config user.name Ada; git config user.email ada@example.com");
  const root = rig.write(commandsInWorktrees({ merge: "auto" }, { a: { provider: "claude", type: "code-run" } }));
  await rig.ok("launch", root);
  const first = await rig.agent("a");
  await first.shell(INCOMPLETE["a rebase in conflict"]);
  await first.succeed();
  expect(await rig.settle(root)).toEqual({ a: "FAILED verify" });
  expect((await rig.fleet("merge", root, "a", "--json")).stdout).toContain("in the middle of `git rebase`");

  await rig.ok("relaunch-worker", root, "a");
  const second = await rig.agent("a");
  expect(second.prompt).toContain("git rebase --abort");
  await second.shell("git rebase --abort");
  await second.succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  expect(repo.files("fleet-merged/f")).toEqual(["one", "shared.txt", "two"]);
});
