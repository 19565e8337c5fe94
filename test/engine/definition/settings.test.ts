import { homedir } from "node:os";
import { basename, join } from "node:path";
import { expect, test } from "vitest";
import { loadStrictly } from "../../../lib/engine/definition/parse/load.ts";
import { context, fleetFolder, load, loadWorker, solo } from "./rig.ts";

test("a worker with only an id and a task gets the documented defaults", () => {
  const root = fleetFolder(solo());
  expect(loadStrictly(root, context).definition).toMatchObject({
    name: basename(root),
    config: { max_concurrent: 5, max_budget_fleet: 0, fleet_budget_mode: "soft", stuck_after_seconds: 900 },
    on_complete_hook: null,
    workers: [
      {
        type: "read-only",
        provider: "claude",
        model: "sonnet",
        fallback_model: "haiku",
        max_budget_usd: 1,
        max_turns: 0,
        cwd: root,
        priority: 5,
        on_dependency_failure: "block",
        trust_project: false,
      },
    ],
    layers: [[0]],
  });
});

test("a definition survives being pinned as JSON", () => {
  const definition = load(solo({ env: { A: "1" } }, { prices: { m: { input: 1, output: 2 } } }));
  expect(JSON.parse(JSON.stringify(definition))).toStrictEqual(definition);
});

test("paths are resolved against the fleet root and the home folder, and need not exist", () => {
  const root = fleetFolder(solo({ cwd: "not/yet", add_dirs: ["~", "~/notes", "/srv", "~odd"] }));
  expect(loadStrictly(root, context).definition.workers[0]).toMatchObject({
    cwd: join(root, "not/yet"),
    add_dirs: [homedir(), join(homedir(), "notes"), "/srv", join(root, "~odd")],
  });
});

test("a worker's keys win over its preset, which wins over config, which wins over config's preset", () => {
  const presets = { own: { priority: 2, max_turns: 2 }, shared: { max_budget_usd: 4, timeout_seconds: 4 } };
  const config = { preset: "shared", priority: 3, max_turns: 3, max_budget_usd: 3 };
  expect(loadWorker({ preset: "own", priority: 1 }, { config, presets })).toMatchObject({
    priority: 1,
    max_turns: 2,
    max_budget_usd: 3,
    timeout_seconds: 4,
  });
});

test("variables add up, while a list replaces the one that it would inherit", () => {
  const config = { env: { A: "config", B: "config" }, tools: ["WebFetch"] };
  const worker = loadWorker({ env: { B: "own" }, tools: [] }, { config });
  expect([worker.env, worker.tools]).toEqual([{ A: "config", B: "own" }, []]);
});

test.each([
  ["config's provider", {}, { provider: "codex", model: "gpt" }, "gpt"],
  ["another provider than config's", { provider: "claude" }, { provider: "codex", model: "gpt" }, "sonnet"],
  ["another provider than the default", { provider: "codex" }, { model: "opus" }, null],
  ["its preset's provider", { preset: "cheap" }, { model: "opus" }, "mini"],
  ["another provider than its preset's", { preset: "cheap", provider: "claude" }, { model: "opus" }, "opus"],
  ["another provider than that of config's preset", { provider: "claude" }, { preset: "cheap" }, "sonnet"],
  ["a shipped preset", { preset: "codex" }, { model: "opus" }, null],
  ["a preset that names no provider", { preset: "big", provider: "codex" }, {}, "big"],
])("a worker on %s gets only a model that is meant for it", (_, worker, config, model) => {
  const presets = { cheap: { provider: "codex", model: "mini" }, big: { model: "big" } };
  expect(loadWorker(worker, { config, presets }).model).toBe(model);
});

test("a fallback that equals the model is left out", () => {
  expect(loadWorker({ model: "haiku" }).fallback_model).toBeNull();
});

test("a command worker has no model, and an agent does not inherit a command", () => {
  const { workers } = load({
    config: { provider: "command", command: ["sleep", 1], model: "opus" },
    workers: [{ id: "a" }, { id: "b", provider: "claude", task: "Do it" }],
  });
  expect(workers).toMatchObject([{ model: null, command: ["sleep", "1"] }, { command: null }]);
});

test("the fleet's prices and presets win over the user's, at the top level or under config", () => {
  const rates = { input: 1, output: 1 };
  const user = { ...context.user, prices: { a: rates, b: rates }, presets: { p: { priority: 1 }, q: { priority: 1 } } };
  const root = fleetFolder({
    prices: { b: { input_mtok: 2, output_mtok: "$3", cache_read_mtok: 0.2, cache_write_mtok: 4 } },
    config: { prices: { c: { ...rates, cached_input: 0 } }, presets: { q: { priority: 2 } } },
    workers: ["p", "q"].map((preset) => ({ id: preset, task: "Do it", preset })),
  });
  const { definition } = loadStrictly(root, { ...context, user });
  expect(definition.prices).toEqual({
    a: rates,
    b: { input: 2, output: 3, cache_read: 0.2, cache_write: 4 },
    c: { ...rates, cache_read: 0 },
  });
  expect(definition.workers.map(({ priority }) => priority)).toEqual([1, 2]);
});

test("what the dag-fleet scripts wrote into the file is accepted without a word", () => {
  const state = { status: "running", session_name: "s", started_at: "2026-04-15T14:22:44Z" };
  const fleet = solo(state, { type: "dag", status: "running", launched_at: "", fleet_id: 7, config: { record: true } });
  expect(loadStrictly(fleetFolder(fleet), context).warnings).toEqual([]);
});
