import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { overStdio } from "../../interfaces/mcp/client.ts";
import { makeRepository, shellIn } from "../../support/repository.ts";
import { type Rig, startRig } from "../../support/rig.ts";

async function startProject() {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "shop")).path;
  const { call } = await overStdio(rig, { cwd: repo });
  const { project_id, fleet, merged_branch } = await call("create_project", { name: "Shop" });
  const create = (title: string, more = {}) => call("create_mission", { project_id, title, prompt: "Do.", ...more });
  const subjects = () => shellIn(repo, `git log --reverse --no-merges --format=%s main..${merged_branch}`).split("\n");
  const list = async () => (await call("list_missions", { project_id })).missions;
  return { rig, call, fleet, create, subjects, list };
}

async function finishWithChange(rig: Rig, id: string): Promise<void> {
  const agent = await rig.agent(id);
  await agent.shell(`echo work > ${id}.txt`);
  await agent.succeed();
}

test("a mission with auto_dispatch commits with its title as the subject", async () => {
  const { rig, call, create, subjects } = await startProject();
  const { mission_id } = await create("Add tax", { auto_dispatch: true });
  await call("dispatch_mission", { mission_id });
  await finishWithChange(rig, "add-tax");
  expect(await call("wait_for_mission", { mission_id })).toMatchObject({ status: "completed", auto_dispatch: true });
  expect(subjects()).toEqual(["add-tax: Add tax"]);
});

test("a project that has auto_dispatch in its workers' descriptions keeps the flag, and commits with the titles", async () => {
  const { rig, call, fleet, create, subjects, list } = await startProject();
  const tax = await create("Add tax");
  const docs = await create("Write docs", { depends_on: [tax.mission_id] });
  const path = join(fleet, "fleet.json");
  const file = JSON.parse(readFileSync(path, "utf8"));
  for (const worker of file.workers) worker.description = "auto_dispatch";
  delete file.workers[1].hold;
  writeFileSync(path, JSON.stringify(file));
  await call("launch", { fleet });
  const flagged = { status: "draft", auto_dispatch: true };
  expect(await list()).toMatchObject([flagged, flagged]);

  // These missions' caps are above this server's limit, which must not stand in the way of the migration.
  const thrifty = await overStdio(rig, { args: ["--max-budget", "1"] });
  await thrifty.call("dispatch_mission", { mission_id: tax.mission_id });
  expect(readFileSync(path, "utf8")).not.toContain("auto_dispatch");
  expect(await list()).toMatchObject([{ auto_dispatch: true }, flagged]);
  await finishWithChange(rig, "add-tax");
  await finishWithChange(rig, "write-docs");
  expect(await call("wait_for_mission", { mission_id: docs.mission_id })).toMatchObject({ status: "completed" });
  expect(subjects()).toEqual(["add-tax: Add tax", "write-docs: Write docs"]);
});
