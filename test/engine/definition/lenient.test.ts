import { writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import type { Definition } from "../../../lib/engine/definition/definition.ts";
import { fleetFileDigest } from "../../../lib/engine/definition/parse/digest.ts";
import { loadLeniently, loadStrictly } from "../../../lib/engine/definition/parse/load.ts";
import { fleetSectionSpecs } from "../../../lib/engine/definition/schema/sections.ts";
import { type Content, context, fleetFolder, folderWith, providers, refusalOf, solo } from "./rig.ts";

const read = (fleet: Content): Definition => loadLeniently(fleetFolder(fleet), context).definition;

test("a bad value falls to its default and spoils no other key", () => {
  const { workers, config } = read(solo({ type: "boss", model: "opus" }, { config: { max_concurrent: "many" } }));
  expect(workers).toMatchObject([{ type: "read-only", model: "opus" }]);
  expect(config.max_concurrent).toBe(5);
});

test("unsafe ids, repeated ids, unknown dependencies and cycles are dropped", () => {
  const workers = [
    { id: "../x" },
    { id: "a", depends_on: ["b", "../x"] },
    { id: "b", depends_on: "a" },
    { id: "a" },
    3,
  ];
  expect(read({ workers })).toMatchObject({
    workers: [
      { id: "a", depends_on: [] },
      { id: "b", depends_on: ["a"] },
    ],
    layers: [[0], [1]],
  });
});

test.each([
  [[{ id: "builder", max_budget_per_iter: 1 }], ["builder"]],
  [{ builder: { type: "write" }, reviewer: {} }, ["builder", "reviewer"]],
  [{ id: "builder" }, ["builder"]],
  [["builder"], ["builder"]],
  [undefined, []],
])("a looping fleet whose workers are %j can be read", (workers, ids) => {
  const definition = read({ type: "iterative", stop_when: { max_iterations: 3 }, workers });
  expect(definition.workers.map(({ id }) => id)).toEqual(ids);
});

test("only a file that is missing or cannot be parsed is refused", () => {
  expect(refusalOf(() => loadLeniently(folderWith({}), context))).toContain("no fleet.json");
  expect(refusalOf(() => read('{"workers": ['))).toContain("fleet.json:1:14");
});

test("whatever the keys hold, the lenient load works and the strict one does no worse than refuse", () => {
  const specs = fleetSectionSpecs(providers);
  const anything = fc.oneof(fc.jsonValue({ maxDepth: 2 }), fc.constantFrom("a", "b", "command", "hard", ["a", "b"]));
  const objectWith = (keys: object): fc.Arbitrary<object> =>
    fc.dictionary(fc.constantFrom(...Object.keys(keys)), anything);
  const worker = fc
    .tuple(fc.constantFrom("a", "b"), objectWith(specs.worker.keys))
    .map(([id, rest]) => ({ id, ...rest }));
  const parts = fc.record({ config: objectWith(specs.config.keys), workers: fc.array(worker) });
  const root = folderWith({});
  fc.assert(
    fc.property(parts, objectWith(specs.top.keys), (sections, top) => {
      writeFileSync(join(root, "fleet.json"), JSON.stringify({ ...sections, ...top, max_concurrent: 1 }));
      const { workers, layers } = loadLeniently(root, context).definition;
      expect(layers.flat()).toHaveLength(workers.length);
      refusalOf(() => loadStrictly(root, context));
    }),
    { numRuns: 300 },
  );
});

test("the digest is the same however it is taken, and changes with the file", () => {
  const root = fleetFolder(solo());
  const digest = fleetFileDigest(root);
  expect([loadStrictly(root, context).digest, loadLeniently(root, context).digest]).toEqual([digest, digest]);
  expect(fleetFileDigest(fleetFolder(solo({ id: "b" })))).not.toBe(digest);
  expect(fleetFileDigest(folderWith({}))).toBeNull();
});
