import { expect, test } from "vitest";
import { describeChanges, sameWorker } from "../../../lib/engine/definition/changes.ts";
import { load, loadWorker, solo } from "./rig.ts";

const inOnePlace = (fleet: { config?: object }): object => ({
  ...fleet,
  fleet_name: "f",
  config: { cwd: "/", ...fleet.config },
});

const changes = (before: object, after: object): string[] =>
  describeChanges(load(inOnePlace(before)), load(inOnePlace(after)));

test("each change to rights, commands and budgets gets a line", () => {
  const fleet = { config: { max_budget_fleet: 9 }, on_complete_hook: "say hi", prices: { m: { input: 1, output: 2 } } };
  expect(changes(solo(), solo({ type: "code-run", max_budget_usd: 5, tools: "WebFetch" }, fleet))).toEqual([
    "config: max_budget_fleet 0 → 9",
    'on_complete_hook none → "say hi"',
    'price of m none → {"input":1,"output":2}',
    'worker "a": type "read-only" → "code-run"',
    'worker "a": max_budget_usd 1 → 5',
    'worker "a": tools [] → ["WebFetch"]',
  ]);
});

test("a new worker is shown with what it may do and spend", () => {
  expect(changes(solo(), solo({ id: "b", provider: "command", command: "make", env: { KEY: "secret" } }))).toEqual([
    'worker "b": added, with type "read-only", provider "command", max_budget_usd 1, cwd "/", command "make", env ["KEY"]',
    'worker "a": removed',
  ]);
});

test("variables are named, and their values never shown", () => {
  expect(changes(solo({ env: { A: "secret", B: "secret" } }), solo({ env: { B: "other", C: "secret" } }))).toEqual([
    'worker "a": env A removed',
    'worker "a": env B changed',
    'worker "a": env C added',
  ]);
});

test("a reworded task is no change to rights, but makes another worker", () => {
  expect(changes(solo(), solo({ task: "Do it well" }))).toEqual([]);
  const worker = loadWorker({});
  expect(sameWorker(worker, JSON.parse(JSON.stringify(worker)))).toBe(true);
  expect(sameWorker(worker, { ...worker, task: "Do it well" })).toBe(false);
});
