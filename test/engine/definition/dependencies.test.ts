import fc from "fast-check";
import { expect, test } from "vitest";
import { cutCycles, findCyclicComponents } from "../../../lib/engine/definition/graph/cycles.ts";
import { type Dependencies, layersOf } from "../../../lib/engine/definition/graph/graph.ts";
import { load, refusal } from "./rig.ts";

const fleetOf = (needs: Record<string, string[]>): object => ({
  workers: Object.entries(needs).map(([id, depends_on]) => ({ id, task: "Do it", depends_on })),
});

const graphs: fc.Arbitrary<Dependencies> = fc.integer({ min: 1, max: 12 }).chain((size) => {
  const needs = fc.uniqueArray(fc.nat(size - 1), { maxLength: 2 });
  return fc.array(needs, { minLength: size, maxLength: size });
});

test("a worker's layer follows its deepest dependency, and each layer is in file order", () => {
  const { layers, workers } = load(fleetOf({ d: ["b", "a", "b"], c: ["a"], b: ["a"], a: [] }));
  expect(layers).toEqual([[3], [1, 2], [0]]);
  expect(workers[0]?.depends_on).toEqual(["b", "a"]);
});

test("CYCLE names the workers on cycles, and none before, between or after them", () => {
  const needs = { start: [], a: ["start", "b"], b: ["a"], between: ["b"], self: ["between", "self"], end: ["self"] };
  const message = refusal(fleetOf(needs));
  expect(message.split("\n")).toContain("CYCLE:a,b,self");
  expect(message).toContain("a → b → a");
  expect(message).toContain('"self" depends on itself');
});

test("the workers on cycles are exactly those that lead back to themselves", () => {
  fc.assert(
    fc.property(graphs, (graph) => {
      const onCycles = [...graph.keys()].filter((worker) => {
        const reached = new Set(graph[worker]);
        for (const next of reached) for (const need of graph[next] ?? []) reached.add(need);
        return reached.has(worker);
      });
      expect(new Set(findCyclicComponents(graph).flat())).toEqual(new Set(onCycles));
    }),
    { numRuns: 1000 },
  );
});

test("once cycles are cut, every worker has one layer, after those of its dependencies", () => {
  fc.assert(
    fc.property(graphs, (graph) => {
      const cut = cutCycles(graph, findCyclicComponents(graph));
      const layers = layersOf(cut);
      const layerOf = (worker: number): number => layers.findIndex((layer) => layer.includes(worker));
      expect(layers.flat().sort((a, b) => a - b)).toEqual([...graph.keys()]);
      expect(cut.every((needs, worker) => needs.every((need) => layerOf(need) < layerOf(worker)))).toBe(true);
    }),
    { numRuns: 1000 },
  );
});
