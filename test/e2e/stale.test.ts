import { renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { makeRepository } from "../support/repository.ts";
import { put, type Rig, startRig, startsOf } from "../support/rig.ts";

const reasonsIn = async (rig: Rig, root: string) =>
  Object.fromEntries(
    (await rig.status(root)).workers.flatMap(({ id, stale_reason }) => (stale_reason ? [[id, stale_reason]] : [])),
  );

test("an edited prompt makes a worker stale, and --stale reruns it and spares a dependent whose inputs are the same", async () => {
  const rig = await startRig();
  const root = rig.write(
    {
      config: { provider: "command" },
      workers: [
        { id: "a", command: "head -c 3" },
        { id: "b", depends_on: ["a"], command: "echo b" },
        { id: "other", command: "true" },
      ],
    },
    { a: "one" },
  );
  await rig.ok("launch", root, "--wait");
  put(join(root, "workers/a/prompt.md"), "one more");
  expect(await reasonsIn(rig, root)).toEqual({ a: "its prompt changed", b: "it ran before the latest a" });
  expect(await rig.ok("launch", root)).toContain("Stale, and kept: a (its prompt changed)");
  await rig.ok("launch", root, "--stale", "--wait");
  expect([startsOf(root).slice(3), await reasonsIn(rig, root)]).toEqual([["a"], {}]);

  put(join(root, "workers/a/prompt.md"), "two");
  await rig.ok("launch", root, "--stale", "--wait");
  expect(startsOf(root).slice(4)).toEqual(["a", "b"]);

  put(join(root, "workers/a/prompt.md"), "three");
  expect(await rig.ok("accept", root, "a")).toContain("It counts as current, although its prompt changed");
  expect(await reasonsIn(rig, root)).toEqual({});
});

test("only the settings and vars that shape a result make it stale, and moving the fleet does not", async () => {
  const rig = await startRig();
  const write = (settings: object) =>
    rig.write({
      vars: { x: "1", y: "1" },
      config: { provider: "command", ...settings },
      workers: [
        { id: "script", command: "sh ./run.sh" },
        { id: "prompt", task: "{{vars.y}}", command: "cat" },
      ],
    });
  const root = write({});
  put(join(root, "run.sh"), 'echo "$FLEET_VAR_X"');
  await rig.ok("launch", root, "--wait");
  write({ timeout_seconds: 99, max_concurrent: 1 });
  expect(await reasonsIn(rig, root)).toEqual({});
  write({ verify: "true" });
  expect(await reasonsIn(rig, root)).toEqual({ script: 'its "verify" changed', prompt: 'its "verify" changed' });
  write({});
  await rig.ok("launch", root, "--var", "x=2");
  expect(await reasonsIn(rig, root)).toEqual({ script: 'its var "x" changed' });
  await rig.ok("launch", root, "--stale", "--wait");
  expect(startsOf(root).slice(2)).toEqual(["script"]);

  const moved = join(rig.dir, "moved");
  renameSync(root, moved);
  expect(await rig.ok("launch", moved, "--stale", "--var", "x=2")).toContain("Nothing to do");
});

test("a changed input makes a worker stale, but its own changes never do, before or after they are merged", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "project"), { "src/a.txt": "a\n", "src/b.txt": "b\n", "doc/c.txt": "c\n" });
  const root = rig.write(
    {
      config: { provider: "command", cwd: ".." },
      workers: [
        {
          id: "isolated",
          isolation: "worktree",
          merge: "auto",
          inputs: ["src"],
          command: "echo more | tee -a src/a.txt src/new.txt",
        },
        { id: "shared", inputs: ["doc/*.txt"], command: "echo more >> doc/c.txt" },
      ],
    },
    {},
    "project/fleet",
  );
  await rig.ok("launch", root, "--wait");
  expect(await reasonsIn(rig, root)).toEqual({});
  repo.sh("git merge -q fleet-merged/fleet");
  expect(await reasonsIn(rig, root)).toEqual({});
  repo.sh("echo mine >> src/a.txt; echo new > doc/d.txt");
  expect(await reasonsIn(rig, root)).toEqual({
    isolated: "its input files changed",
    shared: "its input files changed",
  });
});
