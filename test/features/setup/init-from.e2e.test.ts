import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { readStrictly } from "../../../lib/engine/state-dir/validated.ts";
import { makeRepository } from "../../support/repository.ts";
import { FLEET_ARGV, put, read, startRig } from "../../support/rig.ts";

const definitionIn = (root: string) => readStrictly(root).pin.definition;

const OLD = `{
  // Kept.
  "fleet_name": "old",
  "vars": { "ticket": null /* Also kept. */ },
  "config": { "cwd": "..", "add_dirs": ["../docs", "/opt"], "merge_into": "fleet-merged/old" },
  "hosts": { "box": { "ssh": "box", "ssh_config": "ssh.conf" } },
  "workers": [
    { "id": "a", "branch": "feature/a", "result_schema": "shapes/a.json" },
    { "id": "b", "task": "B", "branch": "fix/{{vars.ticket}}", "base_branch": "feature/a", "merge_into": "main",
      "result_schema": "../shared.json" }
  ]
}`;

test("a copy has the comments, prompts and schemas, its own name and branches, and paths to the same places", async () => {
  const rig = await startRig();
  const schema = '{"type": "object"}';
  const project = makeRepository(join(rig.dir, "project"), {
    "old/fleet.json": OLD,
    "old/ssh.conf": "",
    "old/check.sh": "",
    "old/shapes/a.json": schema,
    "old/workers/a/prompt.md": "Do {{vars.ticket}}.",
    "old/workers/a/result.md": "Done.",
    "shared.json": schema,
    "docs/a.md": "",
  });
  project.sh("git branch fleet-merged/old-2");
  const init = (...args: string[]) => rig.fleetWith({ cwd: project.path }, "init", ...args);
  expect((await init("fleets/old", "--from", "old", "--var", "tiket=2")).stderr).toContain('did you mean "ticket"');
  expect((await init("fleets/old", "--from", "migrat")).stderr).toContain('did you mean "migrate"');
  put(join(project.path, "used/workers/a/prompt.md"), "Mine.");
  expect((await init("used", "--from", "old")).exitCode).toBe(2);
  expect([existsSync(join(project.path, "fleets")), readdirSync(join(project.path, "used"))]).toEqual([
    false,
    ["workers"],
  ]);

  expect((await init("fleets/old", "--from", "old", "--var", "ticket=T-2")).stderr).toMatch(/not copied.*check\.sh/);
  const root = join(project.path, "fleets/old");
  expect(read(root, "fleet.json")).toMatch(/\/\/ Kept.*Also kept/s);
  expect(read(root, "fleet.json")).toContain('"../../old/ssh.conf"');
  expect(readdirSync(join(root, "workers/a"))).toEqual(["prompt.md"]);
  expect(read(root, "shapes/a.json")).toBe(schema);
  const shared = {
    cwd: project.path,
    add_dirs: [join(project.path, "docs"), "/opt"],
    result_schema: { type: "object" },
  };
  expect(definitionIn(root)).toMatchObject({
    name: "old-3",
    workers: [
      { ...shared, branch: "feature/a-old-3", merge_into: "fleet-merged/old-3" },
      { ...shared, branch: "fix/T-2", base_branch: "feature/a-old-3", merge_into: "main" },
    ],
  });
});

test("a copy leaves out spawned workers, and works in its own folder unless the old one is the project", async () => {
  const rig = await startRig();
  const spawn = [...FLEET_ARGV, "spawn", "Help.", "--id", "child", "--hold", "--workspace", "."];
  const old = rig.write({ workers: [{ id: "parent", provider: "command", type: "code-run", command: spawn }] });
  await rig.ok("launch", old);
  await rig.ok("wait", old, "parent");
  expect(read(old, "fleet.json")).toContain('"id": "child"');

  await rig.ok("init", "beside", "--from", old);
  expect(definitionIn(join(rig.dir, "beside")).workers).toMatchObject([{ id: "parent", cwd: join(rig.dir, "beside") }]);
  expect(readdirSync(join(rig.dir, "beside")).sort()).toEqual([".gitignore", "fleet.json", "fleet.schema.json"]);
  await rig.ok("init", join(old, "inside"), "--from", old);
  expect(definitionIn(join(old, "inside")).workers).toMatchObject([{ cwd: old }]);
});

test("the starter declares the vars that it is given, and refuses a name that no var can have", async () => {
  const rig = await startRig();
  expect((await rig.fleet("init", "new", "--var", "a-b=1")).stderr).toContain('the var "a-b" needs a name');
  await rig.ok("init", "new", "--var", "area=src");
  expect(definitionIn(join(rig.dir, "new")).workers[0].vars).toEqual({ area: "src" });
});
