import { expect, test } from "vitest";
import { pinPath, readPin } from "../../../lib/engine/state-dir/pin.ts";
import { packagePath } from "../../../lib/system/package.ts";
import { put, read } from "../../support/rig.ts";

test.each([
  [2, { host: [{ name: "big" }], fail_on: [], declare_outcome: true }],
  [3, { host: [], fail_on: ["no-changes"], declare_outcome: true }],
  [4, { vars: { area: "src" }, for_each: { items: ["x"] }, result_schema: { type: "object" } }],
])("a pinned definition saved in format %i opens whole, with the defaults of later keys", (version, worker) => {
  const saved = read(packagePath("test/fixtures", `pin-${version}`, "pinned.json"));
  const header = JSON.parse(saved.split("\n")[0]);
  expect(header.version).toBe(version);
  put(pinPath(header.root), saved);
  expect(readPin(header.root, header.journalId)?.definition.workers).toMatchObject([
    { id: "a", hold: true, ...worker },
  ]);
});
