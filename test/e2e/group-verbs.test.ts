import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { makeRepository } from "../support/repository.ts";
import { FLEET_ARGV, put, read, startRig, startsOf } from "../support/rig.ts";

const COMMANDS = { provider: "command", command: "true" };

test("an accepted group goes on without its failed member, and still notices a new item", async () => {
  const rig = await startRig();
  const write = (for_each: string[]) =>
    rig.write({
      config: COMMANDS,
      workers: [
        { id: "each", for_each, command: '[ "$FLEET_ITEM" != bad ]' },
        { id: "after", depends_on: ["each"], command: "true" },
      ],
    });
  const root = write(["bad", "good"]);
  await rig.fleet("launch", root, "--wait");
  expect(JSON.parse(read(root, "workers/each/status.json"))).toMatchObject({ status: "FAILED" });
  await rig.ok("accept", root, "each");
  expect(await rig.settle(root)).toMatchObject({ each: "DONE accepted", after: "DONE" });
  await rig.fleet("launch", root, "--wait");
  expect(startsOf(root)).toHaveLength(3);

  write(["bad", "good", "new"]);
  expect(await rig.worker(root, "each")).toMatchObject({ stale_reason: "its list changed" });
  await rig.fleet("launch", root, "--wait");
  expect(startsOf(root).slice(3)).toEqual(["each.new"]);
});

test("a skipped worker stays SKIPPED when it is accepted, and neither it nor a group takes a message", async () => {
  const rig = await startRig();
  const root = rig.write({
    config: COMMANDS,
    workers: [
      { id: "look", command: "cat answer.json", result_schema: {} },
      { id: "maybe", when: "look.go" },
      { id: "next", depends_on: ["maybe"] },
      { id: "each", for_each: [1] },
    ],
  });
  put(join(root, "answer.json"), '\ufeff{"go": false}');
  await rig.ok("launch", root, "--wait");
  expect((await rig.fleet("message", root, "maybe", "Hello")).stderr).toContain("was skipped");
  expect((await rig.fleet("message", root, "each", "Hello")).stderr).toContain("is a group");
  expect((await rig.fleet("relaunch-worker", root, "each", "--continue")).stderr).toContain("is a group");

  put(join(root, "answer.json"), '{"go": true}');
  await rig.ok("relaunch-worker", root, "look");
  await rig.settle(root);
  expect(await rig.ok("accept", root, "next")).toContain("It is still stale");
  await rig.ok("accept", root, "maybe");
  expect(await rig.ok("launch", root, "--stale")).toContain("Nothing to do");
  expect(await rig.settle(root)).toMatchObject({ maybe: "SKIPPED", next: "SKIPPED" });
});

test("after kill all, relaunching a member starts no other, and resume starts the rest once", async () => {
  const rig = await startRig();
  const root = rig.write({ config: { max_concurrent: 1 }, workers: [{ id: "each", for_each: [1, 2], hold: true }] });
  await rig.ok("launch", root);
  expect((await rig.status(root)).workers).toMatchObject([{ status: "BLOCKED", reason: "held" }]);
  await rig.ok("start", root, "each");
  await rig.agent("each.1");
  await rig.ok("kill", root, "all", "--force");
  await rig.ok("relaunch-worker", root, "each.1");
  await (await rig.agent("each.1")).succeed();
  expect(await rig.settle(root)).toMatchObject({ "each.1": "DONE", "each.2": expect.stringMatching(/^PENDING/) });
  await rig.ok("resume", root);
  await (await rig.agent("each.2")).succeed();
  expect(await rig.settle(root)).toMatchObject({ each: "DONE" });
  expect(startsOf(root)).toEqual(["each.1", "each.1", "each.2"]);
  expect(existsSync(join(root, "workers/each/.done"))).toBe(true);
});

test("resume adds no member for a file that a member wrote, and a hold that comes late strands nobody", async () => {
  const rig = await startRig();
  const write = (hold: boolean) =>
    rig.write({ config: { max_concurrent: 1 }, workers: [{ id: "each", for_each: { glob: "*.js" }, hold }] });
  const root = write(false);
  for (const name of ["a.js", "b.js"]) put(join(root, name), "");
  await rig.ok("launch", root);
  const first = await rig.agent("each.a.js");
  await rig.ok("pause", root);
  put(join(root, "a.test.js"), "");
  await first.succeed();
  await rig.workerUntil(root, "each.a.js", "DONE");
  write(true);
  await rig.ok("resume", root);
  await (await rig.agent("each.b.js")).succeed();
  expect(await rig.settle(root)).toEqual({ each: "DONE", "each.a.js": "DONE", "each.b.js": "DONE" });
});

test("a worker that is queued in case it is stale obeys message and relaunch, and a kill does not cost its result", async () => {
  const rig = await startRig();
  const dependents = ["killed", "messaged", "relaunched"].map((id) => ({ id, depends_on: ["a"], ...COMMANDS }));
  const root = rig.write({ workers: [{ id: "a", result_schema: {} }, ...dependents] }, { a: "One." });
  await rig.ok("launch", root);
  await (await rig.agent("a")).succeed({ text: "1" });
  await rig.settle(root);
  put(join(root, "workers/a/prompt.md"), "Two.");
  await rig.ok("launch", root, "--stale");
  const again = await rig.agent("a");
  await rig.ok("kill", root, "killed");
  await rig.ok("message", root, "messaged", "Mind this.");
  await rig.ok("relaunch-worker", root, "relaunched");
  await again.succeed({ text: "1" });
  expect(await rig.settle(root)).toMatchObject({ killed: "KILLED" });
  await rig.ok("launch", root, "--wait");
  expect(await rig.settle(root)).toMatchObject({ killed: "DONE" });
  expect(startsOf(root).slice(4).sort()).toEqual(["a", "messaged", "relaunched"]);
});

test("a member can spawn, --force-relaunch runs each member once more, and reset forgets them", async () => {
  const rig = await startRig();
  const spawn = `[ -e spawned ] || { touch spawned; ${FLEET_ARGV.join(" ")} spawn --id child --agent claude 'Use {{this}}.'; }`;
  const root = rig.write({ workers: [{ id: "each", for_each: ["a"], provider: "command", command: spawn }] });
  await rig.ok("launch", root);
  expect(await rig.workerUntil(root, "each.a", ({ ended_at }) => ended_at)).toMatchObject({ status: "DONE" });
  const child = await rig.agent("child");
  expect(child.prompt).toContain("Use {{this}}.");
  await rig.ok("launch", root, "--force-relaunch");
  await (await rig.agent("child")).succeed();
  expect(await rig.settle(root)).toEqual({ each: "DONE", "each.a": "DONE", child: "DONE" });
  expect(startsOf(root).filter((id) => id === "each.a")).toHaveLength(2);
  await rig.ok("reset", root);
  expect((await rig.status(root)).workers.map(({ id }) => id)).toEqual(["each"]);
});

test("relaunching a group with --fresh gives its failed members new workspaces", async () => {
  const rig = await startRig();
  makeRepository(join(rig.dir, "project"), { "yarn.lock": "" });
  const command = "ls; touch left; false";
  const workers = [{ id: "each", for_each: { glob: "*.lock" }, command }];
  const root = rig.write({ config: { ...COMMANDS, cwd: "..", isolation: "worktree" }, workers }, {}, "project/fleet");
  await rig.fleet("launch", root, "--wait");
  await rig.ok("relaunch-worker", root, "each", "--fresh");
  expect(await rig.settle(root)).toMatchObject({ "each.yarn.lock": "FAILED exit-code" });
  expect(read(root, "workers/each.yarn.lock/session.jsonl")).toBe("yarn.lock\n");
});
