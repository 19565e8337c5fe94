import { join } from "node:path";
import { expect, test } from "vitest";
import { packagePath } from "../../../lib/system/package.ts";
import { makeRepository } from "../../support/repository.ts";
import { put, read, startRig } from "../../support/rig.ts";

/** A sandbox has neither the stand-in's variable nor, if the clone is under /tmp, its script. */
async function startProject() {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"));
  const script = `#!/bin/sh\nSTAND_IN_SOCKET=${rig.env.STAND_IN_SOCKET} exec node ${join(rig.dir, "stand-in.cjs")} "$@"\n`;
  put(join(rig.dir, "stand-in.cjs"), read(packagePath("test/support/stand-in.cjs")));
  put(join(rig.dir, "bin/claude"), script);
  const fleet = (...args: string[]) => rig.fleetWith({ cwd: repo.path }, ...args);
  async function expectConfined(id: string, text = "Done.") {
    const agent = await rig.agent(id);
    expect(await agent.shell("touch ~/x 2>/dev/null || echo refused")).toBe("refused\n");
    await agent.succeed({ text });
  }
  return { rig, repo, fleet, expectConfined };
}

test("spawn and the backlog confine their workers with --confine", async () => {
  const { rig, fleet, expectConfined } = await startProject();
  const spawned = fleet("spawn", "Do it.", "--id", "a", "--confine", "--wait");
  await expectConfined("a");
  expect((await spawned).exitCode).toBe(0);

  const { id } = JSON.parse((await fleet("backlog", "add", "Do it.", "--confine", "--json")).stdout);
  expect(JSON.parse(read(rig.env.FLEET_HOME, "backlog/backlog.json")).version).toBe(2);
  const other = JSON.parse((await fleet("backlog", "add", "Do more.", "--json")).stdout).id;
  await fleet("backlog", "run", "--count", "1");
  await expectConfined(id);
  await fleet("backlog", "run", "--confine");
  await expectConfined(other);
});

test("plan and import write a confined fleet with --confine, and the planner is confined too", async () => {
  const { repo, fleet, expectConfined } = await startProject();
  const planning = fleet("plan", "Port it", "--dir", "planned", "--confine");
  await expectConfined("planner", JSON.stringify({ workers: [{ id: "a", type: "write", prompt: "Port it." }] }));
  expect((await planning).exitCode, (await planning).stderr).toBe(0);
  put(join(repo.path, "todo.md"), "- [ ] Fix it\n");
  await fleet("import", "file", "todo.md", "--dir", "imported", "--confine");
  for (const dir of ["planned", "imported"]) expect(read(repo.path, dir, "fleet.json")).toContain('"confine": true');
});

test("doctor makes a sandbox for real", async () => {
  const { rig, repo } = await startProject();
  const check = async () =>
    JSON.parse((await rig.fleet("doctor", "--json")).stdout).checks.find(({ name }) => name === "confine");
  expect(await check()).toMatchObject({ status: "ok" });
  put(join(rig.dir, "bin/bwrap"), "#!/bin/sh\necho 'No permissions to create new namespace' >&2; exit 1\n");
  repo.sh("chmod +x ../bin/bwrap");
  expect(await check()).toMatchObject({ status: "warning", fix: expect.stringContaining("apparmor") });
});
