import { join } from "node:path";
import { expect, test } from "vitest";
import { put, read, startsOf } from "../support/rig.ts";
import { launchIsolated, MERGED } from "../support/rounds.ts";

const files = { "run.sh": 'echo "took $(cat ms) ms"\n', ms: "100\n" };
const byScore = { score: "sh run.sh", direction: "minimize" };

const competing = (commands: string[], more = {}) => [
  { id: "sort", provider: "command", command: "true", candidates: commands.map((command) => ({ command })), ...more },
  { id: "after", provider: "command", command: "cp ms seen; cat > told", task: "Go on.", depends_on: ["sort"] },
];

test("the best score that passed its gates wins, and the others keep their branches until clean", async () => {
  const commands = ["echo 1 > ms; touch broken", "echo 50 > ms", "echo 20 > ms", "echo 'echo 0' > run.sh", "exit 3"];
  const workers = competing(commands, { pick: byScore, verify: ["test ! -e broken"] });
  const { rig, repo, root } = await launchIsolated(workers, { files });
  expect(await rig.settle(root)).toEqual({
    ...{ sort: "DONE", "sort.3": "DONE", after: "DONE" },
    ...{ "sort.1": "SKIPPED", "sort.2": "SKIPPED", "sort.4": "SKIPPED", "sort.5": "SKIPPED" },
  });
  const detail = async (id: string) => (await rig.worker(root, id)).detail;
  expect(await detail("sort.1")).toContain("failed (verify");
  expect(await detail("sort.2")).toContain("scored 50 against 20");
  expect(await detail("sort.4")).toContain("which `score` uses");
  expect(repo.show(MERGED, "seen")).toBe("20");
  expect(repo.show(MERGED, "told").match(/- sort\.\d/g)).toEqual(["- sort.3"]);
  expect(await rig.ok("diff", root, "sort.2")).toContain("+50");

  const starts = startsOf(root).length;
  await rig.ok("launch", root);
  await rig.ok("merge", root);
  await rig.ok("merge", root, "sort");
  expect(startsOf(root)).toHaveLength(starts);
  expect(repo.show(MERGED, "ms")).toBe("20");
  expect((await rig.fleet("accept", root, "sort.2")).stderr).toContain('"sort.3" has won already');
  expect(repo.branches("fleet/*")).toHaveLength(6);
  await rig.ok("clean", root);
  expect(repo.branches("fleet/*")).toEqual([]);
});

test("if none passes the group fails, and the operator can still accept one", async () => {
  const workers = competing(["echo 1 > ms", "echo 2 > ms"], { pick: byScore, verify: ["false"] });
  const { rig, repo, root } = await launchIsolated(workers, { files });
  expect(await rig.settle(root)).toMatchObject({ sort: "FAILED members", after: "BLOCKED dependency" });
  await rig.ok("accept", root, "sort.2");
  expect(await rig.settle(root)).toEqual({
    sort: "DONE",
    "sort.1": "SKIPPED",
    "sort.2": "DONE accepted",
    after: "DONE",
  });
  expect(repo.show(MERGED, "seen")).toBe("2");
});

test("without a pick the group asks, until the operator accepts a member", async () => {
  const { rig, repo, root } = await launchIsolated(competing(["echo 1 > ms", "echo 2 > ms"]), { files });
  expect(await rig.settle(root)).toMatchObject({ sort: "BLOCKED question", after: "BLOCKED dependency" });
  expect(repo.branches(MERGED)).toEqual([]);
  expect((await rig.fleet("accept", root, "sort")).stderr).toContain("Accept the one that is to win");
  await rig.ok("accept", root, "sort.2");
  expect(await rig.settle(root)).toEqual({ sort: "DONE", "sort.1": "SKIPPED", "sort.2": "DONE", after: "DONE" });
  expect(repo.show(MERGED, "seen")).toBe("2");
});

test("killing a group that has asked ends its waiting candidates", async () => {
  const { rig, root } = await launchIsolated(competing(["echo 1 > ms", "echo 2 > ms"]), { files });
  await rig.settle(root);
  await rig.ok("kill", root, "sort");
  expect(await rig.settle(root)).toMatchObject({ sort: "FAILED members", "sort.1": "KILLED", "sort.2": "KILLED" });
});

test("a judge sees the diffs without names, and its pick is merged", async () => {
  const candidates = [{ model: "opus" }, { model: "haiku" }];
  const { rig, repo, root, play } = await launchIsolated([
    { id: "sort", candidates, pick: { judge: { task: "Prefer short." } } },
  ]);
  await play("sort.1", "echo bubble > sort", { text: "I am opus." });
  await play("sort.2", "echo quick > sort", { text: "I am haiku." });
  const judge = await rig.agent("sort.judge");
  expect(judge.prompt).not.toMatch(/opus|haiku|sort\.[12]/);
  const label = judge.prompt.split("## Candidate ").find((part) => part.includes("+quick"))?.[0];
  await judge.succeed({ text: JSON.stringify({ winner: label, comments: "Shorter." }) });
  expect(await rig.settle(root)).toEqual({ sort: "DONE", "sort.1": "SKIPPED", "sort.2": "DONE", "sort.judge": "DONE" });
  expect(repo.show(MERGED, "sort")).toBe("quick");
});

test("when the task changes, all candidates compete again", async () => {
  const commands = ["grep -o '[0-9]*' | head -1 > ms", "echo 20 > ms; date +%N > stamp"];
  const { rig, repo, root } = await launchIsolated(competing(commands, { pick: byScore, task: "Reach 30." }), {
    files,
  });
  expect(await rig.settle(root)).toMatchObject({ "sort.1": "SKIPPED", "sort.2": "DONE" });
  put(join(root, "fleet.json"), read(root, "fleet.json").replace("Reach 30.", "Reach 20."));
  await rig.ok("launch", root, "--stale");
  expect(await rig.settle(root)).toMatchObject({ sort: "DONE", "sort.1": "DONE", "sort.2": "SKIPPED" });
  expect(repo.show(MERGED, "ms")).toBe("20");
});
