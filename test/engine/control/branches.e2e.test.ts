import { join } from "node:path";
import { expect, test } from "vitest";
import { commandsInWorktrees, makeRepository } from "../../support/repository.ts";
import { read, startRig } from "../../support/rig.ts";

test("clean reaches a member that has left the list, and --all removes the rest once it is merged", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"));
  const config = {
    repo: repo.path,
    cwd: "..",
    merge: "auto",
    merge_strategy: "squash",
    teardown: 'echo "$FLEET_ITEM" >> "$FLEET_ROOT/../../down"',
  };
  const write = (for_each: string[]) =>
    rig.write(commandsInWorktrees(config, { g: { for_each, command: 'touch "$FLEET_ITEM"' } }), {}, "repo/fleet");
  const root = write(["x", "y"]);
  await rig.ok("launch", root, "--wait");
  write(["y"]);
  await rig.ok("launch", root, "--wait");
  expect(await rig.ok("diff", root, "g", "--stat")).toMatch(/^# g\.y, on fleet\/f\/g\.y\n y /);
  await rig.ok("clean", root, "g");
  expect([repo.branches("fleet/*"), read(rig.dir, "down")]).toEqual([[], "x\ny\n"]);

  const output = await rig.ok("clean", "f", "--all");
  expect(output).toContain("kept fleet-merged/f, since it is not merged into the base branch");
  expect(output).toContain("removed the tmux session f and the name f");
  expect([(await rig.tmux("has-session")).failed, (await rig.fleet("status", "f")).failed]).toEqual([true, true]);
  repo.sh("git merge -q --squash fleet-merged/f; git commit -qm All");
  await rig.ok("clean", root, "--all");
  expect(repo.branches()).toEqual(["main"]);
  expect(await rig.settle(root)).toEqual({ g: "DONE", "g.y": "DONE" });
});

test("merge holds back what builds on a member that could not be merged, and passes over a SKIPPED worker", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"));
  const root = rig.write(
    commandsInWorktrees(
      { merge_into: "mine" },
      {
        ask: { isolation: "none", command: `echo '{"go":false}'`, result_schema: { type: "object" } },
        skipped: { when: "ask.go", command: "true" },
        g: { for_each: ["x"], command: "touch bad", verify: 'test ! -f "$FLEET_ROOT/strict"' },
        last: { depends_on: ["g"], command: "touch last" },
      },
    ),
  );
  await rig.ok("launch", root, "--wait");
  repo.sh(`git branch mine; touch '${root}/strict'`);
  const { stdout } = await rig.fleet("merge", root, "g", "skipped", "last");
  expect(stdout).toMatch(/^g\.x: not merged \(verify\).*\nlast: not merged .*it builds on g\.x, [^\n]*$/);
  await rig.ok("clean", root, "--all");
  expect([repo.branches("mine"), repo.files("mine")]).toEqual([["mine"], ["shared.txt"]]);
});

test("clean --all refuses a running fleet", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a" }] });
  await rig.ok("launch", root);
  await rig.agent("a");
  expect((await rig.fleet("clean", root, "--all")).stderr).toContain("this one is running");
  expect((await rig.tmux("has-session")).failed).toBe(false);
});
