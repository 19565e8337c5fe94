import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { fleetAs } from "../../support/handing-out.ts";
import { makeRepository } from "../../support/repository.ts";
import { put, read, startRig } from "../../support/rig.ts";

const FLEET_JSON = `{
\t"config": {"isolation": "worktree", "cwd": "..", "type": "code-run"},
\t"workers": [
\t\t{"id": "lead", "task": "Lead.", "max_budget_usd": 4} // It hands out work.
\t]
}
`;

async function launchWithChild() {
  const rig = await startRig();
  makeRepository(join(rig.dir, "repo"));
  const root = rig.write({ workers: [] }, {}, "repo/fleet");
  put(join(root, "fleet.json"), FLEET_JSON);
  await rig.ok("launch", root);
  const lead = await rig.agent("lead");
  await fleetAs(rig, lead)("spawn", "Help.", "--id", "child");
  await (await rig.agent("child")).succeed();
  await lead.succeed();
  await rig.settle(root);
  return { rig, root };
}

test("reset archives a worker's children, so that the fleet launches again after clean", async () => {
  const { rig, root } = await launchWithChild();
  await rig.ok("clean", root, "--force");
  await rig.ok("kill", root, "all", "--force");
  const { archive, archived_workers } = JSON.parse(await rig.ok("reset", root, "--json"));
  expect([archived_workers, read(root, "fleet.json")]).toEqual([["child"], FLEET_JSON]);
  expect([existsSync(join(root, "workers/child")), read(archive, "workers/child/prompt.md")]).toEqual([false, "Help."]);
  expect(await rig.worker(archive, "child")).toMatchObject({ status: "DONE" });
  expect(JSON.parse(await rig.ok("launch", root, "--json")).queued).toEqual(["lead"]);
});

test("the operator's own workers stay, with a child that one of them depends on", async () => {
  const { rig, root } = await launchWithChild();
  await rig.ok("spawn", "Mine.", "--fleet", root, "--id", "mine", "--depends-on", "child", "--hold", "--repo", "repo");
  await rig.ok("kill", root, "all", "--force");
  const before = read(root, "fleet.json");
  expect((await rig.fleet("reset", root)).stderr).toContain("stays in fleet.json because mine depends on it");
  expect([read(root, "fleet.json"), read(root, "workers/mine/prompt.md")]).toEqual([before, "Mine."]);
});
