import { expect, test } from "vitest";
import { pinPath, readPin, writePin } from "../../../lib/engine/state-dir/pin.ts";
import { readDraft } from "../../../lib/engine/state-dir/validated.ts";
import { packagePath } from "../../../lib/system/package.ts";
import { put, read } from "../../support/rig.ts";

test.each([
  [2, { host: [{ name: "big" }], fail_on: [], declare_outcome: true }],
  [3, { host: [], fail_on: ["no-changes"], declare_outcome: true }],
  [4, { vars: { area: "src" }, for_each: { items: ["x"] }, result_schema: { type: "object" } }],
  [5, { review: { max_rounds: 3, reviewers: [{ provider: "codex" }] }, confine: null }],
  [6, { confine: { network: ["pypi.org"] } }],
])("a pinned definition saved in format %i opens whole, with the defaults of later keys", (version, worker) => {
  const saved = read(packagePath("test/fixtures", `pin-${version}`, "pinned.json"));
  const header = JSON.parse(saved.split("\n")[0]);
  expect(header.version).toBe(version);
  put(pinPath(header.root), saved);
  expect(readPin(header.root, header.journalId)?.definition.workers).toMatchObject([
    { id: "a", hold: true, ...worker },
  ]);
});

const SCORE = { score: "true", direction: "minimize" };

test.each([
  [1, {}],
  [6, { slash_command: true }],
  [5, { review: true }],
  [6, { confine: true }],
  [6, { review: { confine: true } }],
  [5, { depends_on: "a", loop: { from: "a" } }],
  [5, { candidates: [{ review: true }, {}] }],
  [5, { isolation: "worktree", optimize: SCORE }],
])("a pin has format %i with %j, so that no earlier release runs work without its rounds", (version, worker) => {
  const workers = [{ id: "a" }, { id: "b", ...worker }].map((each) => ({ task: "Do it", ...each }));
  const { pin } = readDraft("/nowhere", Buffer.from(JSON.stringify({ workers })), {});
  writePin("/nowhere", "journal", pin);
  expect(JSON.parse(read(pinPath("/nowhere")).split("\n")[0]).version).toBe(version);
  expect(readPin("/nowhere", "journal")?.definition).toEqual(pin.definition);
});
