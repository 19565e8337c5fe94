import { existsSync, renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { put, read, startRig, startsOf } from "../support/rig.ts";

const COMMANDS = { provider: "command", command: "true" };

test("a worker that becomes a group runs as one, and runs again once it no longer is", async () => {
  const rig = await startRig();
  const write = (keys: object) => rig.write({ config: COMMANDS, workers: [{ id: "w", ...keys }] });
  const root = write({});
  await rig.ok("launch", root, "--wait");
  write({ for_each: [1] });
  expect(await rig.worker(root, "w")).toMatchObject({ stale_reason: "it has become a group" });
  await rig.ok("launch", root, "--wait");
  write({});
  expect(await rig.worker(root, "w")).toMatchObject({ stale_reason: "it is no longer a group" });
  await rig.ok("launch", root, "--wait");
  expect([startsOf(root), await rig.settle(root)]).toEqual([["w", "w.1", "w"], { w: "DONE" }]);
  expect(await rig.ok("launch", root, "--stale")).toContain("Nothing to do");
});

test("an unchanged item does not run again when the key is renamed, or another item gets the same key", async () => {
  const rig = await startRig();
  const write = (key: string, items: object[]) =>
    rig.write({ config: COMMANDS, workers: [{ id: "w", for_each: { items, key } }] });
  const first = { name: "a", file: "x" };
  const root = write("name", [first]);
  await rig.ok("launch", root, "--wait");
  write("file", [first]);
  expect(await rig.ok("launch", root, "--stale")).toContain("Nothing to do");
  write("name", [first, { name: "a", file: "y" }]);
  await rig.ok("launch", root, "--stale", "--wait");
  expect(startsOf(root)).toEqual(["w.a", expect.stringMatching(/^w\.a-/)]);
});

test("a moved project keeps its vars and reruns nothing, and an edited schema file shows as stale", async () => {
  const rig = await startRig();
  const root = rig.write(
    {
      vars: { area: "default" },
      config: { ...COMMANDS, cwd: "../src", rerun_stale: true },
      workers: [{ id: "w", for_each: [1], command: 'echo "[\\"$FLEET_VAR_AREA\\"]"', result_schema: "schema.json" }],
    },
    {},
    "project/fleet",
  );
  put(join(root, "../src/a"), "");
  put(join(root, "schema.json"), "{}");
  await rig.ok("launch", root, "--var", "area=given", "--wait");
  put(join(root, "schema.json"), '{"type": "array"}');
  expect(await rig.worker(root, "w.1")).toMatchObject({ stale_reason: 'its "result_schema" changed' });
  put(join(root, "schema.json"), "{ }");
  renameSync(join(rig.dir, "project"), join(rig.dir, "moved"));
  const moved = join(rig.dir, "moved/fleet");
  expect(await rig.worker(moved, "w.1")).toMatchObject({ status: "DONE", stale: false });
  expect(await rig.ok("launch", moved)).toContain("Nothing to do");
});

test("odd items reach a command and its verify as they are, or fail with the cause", async () => {
  const rig = await startRig();
  const items = [null, "", "-rf", "日本 é", "a\0b", "x".repeat(200_000), "same", "same", "`touch pwned`\n"];
  const root = rig.write({
    config: COMMANDS,
    workers: [
      { id: "list", command: "cat items.json", result_schema: { type: "array" } },
      { id: "w", for_each: { from: "list" }, command: 'printf %s "$FLEET_ITEM"', verify: "printenv FLEET_ITEM" },
      { id: "after", depends_on: ["w"], on_dependency_failure: "continue" },
    ],
  });
  put(join(root, "items.json"), JSON.stringify(items));
  await rig.fleet("launch", root, "--wait");
  const { workers } = await rig.status(root);
  const results = workers
    .filter(({ group }) => group)
    .map(({ id, status, detail }) => (status === "DONE" ? read(root, "workers", id, "session.jsonl") : detail));
  const failures = [expect.stringContaining("holds a NUL"), expect.stringContaining("larger than the 100 KB")];
  expect(results).toEqual(["null", "", "-rf", "日本 é", ...failures, "same", "`touch pwned`\n"]);
  expect([workers.at(-1)?.status, existsSync(join(root, "pwned"))]).toEqual(["DONE", false]);
});
