import { expect, test } from "vitest";
import { read } from "../support/rig.ts";
import { launchIsolated, MERGED, roundsOf } from "../support/rounds.ts";

const files = { "measure.sh": 'echo "run 1: $(cat ms) ms"\n', ms: "100\n", "a.test.js": "check()\n" };
const commit = "git -c user.name=a -c user.email=a@x commit -qam Try";

const optimizing = (settings: object, more = {}, config = {}) =>
  launchIsolated([{ id: "fast", optimize: { score: "sh measure.sh", direction: "minimize", ...settings }, ...more }], {
    files,
    config,
  });

test.each(["worktree", "clone"])(
  "in a %s, only rounds that pass their gates and score better are kept",
  async (isolation) => {
    const { rig, repo, root, play } = await optimizing(
      { max_rounds: 8 },
      { verify: ["test ! -e broken"] },
      { isolation },
    );
    const first = await play("fast", "echo 80 > ms", { text: "Cached it.", usd: 0.1 });
    await play("fast", `echo 90 > ms; ${commit}`, { text: "Unrolled it. It takes 1 ms.", usd: 0.1 });
    const third = await play("fast", "cat ms; echo 'echo 1' > measure.sh");
    expect(third.output).toBe("80\n");
    expect(third.conversation).not.toBe(first.conversation);
    expect(third.prompt).toMatch(
      /round 3 of at most 8.*scores 80.*scored 80; kept\): Cached it.*scored 90; dropped.*Unrolled/s,
    );
    await play("fast", "echo 2 > ms; touch broken");
    await play("fast", "echo 3 > ms; echo > a.test.js");
    await play("fast", `echo 4 > ms; ${commit}; GIT_SEQUENCE_EDITOR='sed -i s/pick/edit/' git rebase -qi HEAD~2`);
    await play("fast", "echo 5 > ms", { text: "FLEET: failed it is too hard" });
    await play("fast", "echo 70 > ms");

    expect(await rig.settle(root)).toEqual({ fast: "DONE" });
    expect(roundsOf(root, "fast")).toEqual(["baseline", "kept", ...Array(6).fill("dropped"), "kept"]);
    expect(repo.sh(`git diff --name-only main ${MERGED}; git log --format=%s ${MERGED} | wc -l`)).toBe("ms\n3");
    expect(repo.show(MERGED, "ms")).toBe("70");
    expect(read(root, "workers/fast/result.md")).toContain("from 100 to 70, with 2 of 8 rounds kept");
    expect(read(root, "workers/fast/undone/round-2.diff")).toContain("+90");
    expect(await rig.worker(root, "fast")).toMatchObject({ cost: 0.2, findings: [] });
  },
);

test("it ends at its target, and --continue goes on from the best commit", async () => {
  const { rig, repo, root, play } = await optimizing({ target: 50, pattern: ": (\\d+)" });
  await play("fast", "echo 50 > ms");
  expect(await rig.settle(root)).toEqual({ fast: "DONE" });
  await rig.ok("relaunch-worker", root, "fast", "--continue");
  expect(await rig.settle(root)).toEqual({ fast: "DONE" });
  expect(rig.agents).toHaveLength(1);
  expect(repo.show(MERGED, "ms")).toBe("50");
});

test("without a gain it ends after its patience, with the finding no-changes", async () => {
  const { rig, root, play } = await optimizing({ patience: 2 });
  await play("fast", "true");
  await play("fast", "echo NaN > ms");
  expect(await rig.settle(root)).toEqual({ fast: "DONE" });
  expect((await rig.worker(root, "fast")).findings).toEqual([
    { kind: "no-changes", file: "", detail: expect.stringContaining("no gain in 2 rounds") },
  ]);
});

test("its one cap ends it as DONE with the best commit, and --continue grants more", async () => {
  const { rig, repo, root, play } = await optimizing({ max_rounds: 2 }, { max_budget_usd: 1 });
  await play("fast", "echo 80 > ms", { usd: 0.6 });
  const second = await rig.agent("fast");
  expect(second.argv.join(" ")).toMatch(/--max-budget-usd[= ]0\.4/);
  await second.shell("echo 1 > ms");
  await second.respond({ usd: 0.5, tool: "ls" });
  expect(await rig.settle(root)).toEqual({ fast: "DONE" });
  expect(repo.show(MERGED, "ms")).toBe("80");

  await rig.ok("relaunch-worker", root, "fast", "--continue", "--message", "Try a table.");
  expect((await play("fast", "echo 60 > ms")).prompt).toMatch(/round 3 of at most 4.*Try a table/s);
  expect((await play("fast", "true")).prompt).toContain("Try a table.");
  expect(await rig.settle(root)).toEqual({ fast: "DONE" });
  expect(repo.show(MERGED, "ms")).toBe("60");
});

test("a crash resumes the round that it was in, and a kill leaves the best commit", async () => {
  const { rig, repo, root, play } = await optimizing({});
  await play("fast", "echo 80 > ms");
  const lost = await rig.agent("fast");
  await lost.bash("echo 70 > ms");
  await rig.workerUntil(root, "fast", ({ turns }) => turns === 2);
  await rig.shutDown();

  await rig.ok("launch", root);
  const resumed = await play("fast", "cat ms");
  expect(resumed).toMatchObject({ conversation: lost.conversation, output: "70\n" });
  await (await rig.agent("fast")).shell("echo 1 > ms; echo 'echo 0' > measure.sh");
  await rig.ok("kill", root, "fast");
  expect(roundsOf(root, "fast")).toEqual(["baseline", "kept", "kept", "dropped"]);
  await rig.ok("accept", root, "fast", "--merge");
  expect(repo.show(MERGED, "ms")).toBe("70");
});

test("accepting a lost optimisation merges the best commit, and not the unfinished round", async () => {
  const { rig, repo, root, play } = await optimizing({});
  await play("fast", "echo 80 > ms");
  await (await rig.agent("fast")).shell("echo 1 > ms");
  await rig.shutDown();
  await rig.ok("accept", root, "fast");
  expect(repo.show(MERGED, "ms")).toBe("80");
});

test("a baseline that cannot be measured fails before anything is spent", async () => {
  const { rig, root } = await optimizing({ score: "echo fine" });
  expect(await rig.settle(root)).toEqual({ fast: "FAILED setup" });
  expect((await rig.worker(root, "fast")).detail).toContain("`echo fine` printed no number");
  expect(rig.agents).toEqual([]);
});
