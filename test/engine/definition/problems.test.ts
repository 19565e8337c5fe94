import { expect, test } from "vitest";
import { loadStrictly } from "../../../lib/engine/definition/parse/load.ts";
import { context, fleetFolder, folderWith, headlines, load, refusal, refusalOf, solo } from "./rig.ts";

const named = (...ids: string[]): object => ({ workers: ids.map((id) => ({ id, task: "Do it" })) });

test("an error shows its place, its line and the likely fix", () => {
  const fleet = `{"workers": [
  {"id": "research", "task": "Look"},
  {"id": "report", "task": "Write",
   "depends_on": ["reserch"]}]}`;
  expect(refusal(fleet).split("\n")).toEqual([
    'fleet.json:4:19: worker "report" depends on "reserch", which does not exist',
    '  4 |    "depends_on": ["reserch"]}]}',
    '    |                   ^^^^^^^^^ did you mean "research"?',
  ]);
});

test("all errors come at once, in file order", () => {
  const message = refusal({ workers: [{ id: "a" }, { id: "b", task: "x", type: "boss" }], config: { priority: -1 } });
  expect(headlines(message)).toEqual([
    expect.stringContaining("has no prompt"),
    expect.stringContaining('not "boss"'),
    expect.stringContaining("0 or more"),
  ]);
});

test.each([
  [{ max_budget_usd: -1 }, "must not be negative"],
  [{ max_budget_usd: "2,500" }, "is ambiguous"],
  [{ max_budget_usd: "" }, "an amount in dollars"],
  [{ max_turns: 1.5 }, "a whole number"],
  [{ timeout_seconds: "soon" }, "a duration"],
  [{ timeout_seconds: -5 }, "must not be negative"],
  [{ trust_project: "maybe" }, "true or false"],
  [{ type: "code-rn" }, 'did you mean "code-run"?'],
  [{ provider: "constructor" }, "one of claude, codex, command"],
  [{ preset: "codx" }, 'did you mean "codex"?'],
  [{ preset: "toString" }, "there is no preset"],
  [{ model: "--yolo" }, 'start with "-"'],
  [{ tools: ["Read", "--yolo"] }, 'start with "-"'],
  [{ task: "a\0b" }, "NUL"],
  [{ cwd: "a\0b" }, "control characters"],
  [{ env: { "A=B": "1" } }, 'cannot set "A=B"'],
  [{ env: { VERSION: 1.1 } }, "text in quotes"],
  [{ depends_on: "b, c" }, "as a list"],
  [{ command: "make" }, 'add "provider": "command"'],
  [{ provider: "command" }, 'needs a "command"'],
  [{ provider: "command", command: " " }, 'needs a "command"'],
  [{ provider: "command", command: [] }, "must start with a program"],
  [{ provider: "command", command: ["echo", "\0"] }, "NUL"],
  [{ id: null }, 'has no "id"'],
  [{ id: "../b" }, "may hold only"],
  [{ id: ".git" }, "must not start with"],
  [{ id: "-f" }, "must not start with"],
  [{ id: "All" }, "reserved"],
  [{ id: "x".repeat(129) }, "longer than 128"],
  [{ max_budget: 2 }, 'did you mean "max_budget_usd"?'],
  [{ dependsOn: [] }, 'did you mean "depends_on"?'],
  [{ needs: [] }, 'did you mean "depends_on"?'],
  [{ timeout: 5 }, 'did you mean "timeout_seconds"?'],
  [{ max_concurrent: 2 }, 'belongs under "config"'],
])("a worker with %j gets one error that says why", (worker, cause) => {
  const message = refusal(solo(worker));
  expect(message).toContain(cause);
  expect(headlines(message)).toHaveLength(1);
});

test.each([
  [{}, "has no workers"],
  [{ workers: [] }, "has no workers"],
  [{ workers: { a: { task: "x" } } }, "must be a list"],
  [named("a", "a"), 'duplicate id "a"'],
  [named("caf\u00e9", "cafe\u0301"), "duplicate id"],
  [named("Build", "build"), "differ only in case"],
  [solo({}, { fleet_name: "a\nb" }), "one line"],
  [solo({}, { config: { max_concurrent: 0 } }), "1 or more"],
  [solo({}, { config: { daily_budget_usd: 5 } }), "your own config.json"],
  [solo({}, { prices: { m: { input: 1 } } }), 'both "input" and "output"'],
  [solo({}, { prices: { m: { input: 1, input_mtok: 2, output: 1 } } }), "a second time"],
  [solo({}, { type: "iterative", stop_when: {} }), "needs a reviewer"],
  [solo({}, { config: { fleet_budget_mode: "hard" } }), 'needs a "max_budget_fleet"'],
  [solo({}, { config: { fleet_budget_mode: "hard", max_budget_fleet: "lots" } }), "an amount in dollars"],
  [solo({}, { config: { fleet_budget_mode: "hard", max_budget_fleet: 0.5 } }), "above the fleet's $0.5"],
  [solo({ max_budget_usd: 0 }, { config: { fleet_budget_mode: "hard", max_budget_fleet: 5 } }), "has no cap"],
])("the fleet %j gets one error that says why", (fleet, cause) => {
  const message = refusal(fleet);
  expect(message).toContain(cause);
  expect(headlines(message)).toHaveLength(1);
});

test("the hard mode takes an agent whose cap equals the fleet's, and any command", () => {
  const workers = [
    { id: "a", task: "x", max_budget_usd: 0.5 },
    { id: "b", provider: "command", command: "true" },
  ];
  expect(load({ config: { fleet_budget_mode: "hard", max_budget_fleet: 0.5 }, workers }).workers).toHaveLength(2);
});

test("unusual ids are ordinary workers", () => {
  const ids = ["monitor", "constructor", "__proto__", "研究", "हिंदी", "v1.2_x-y"];
  const workers = ids.map((id, index) => ({ id, task: "x", depends_on: ids.slice(0, index) }));
  expect(load({ workers }).layers).toEqual(ids.map((_, index) => [index]));
});

test("a harmless unknown key is a warning, with the nearest known key", () => {
  const { warnings } = loadStrictly(fleetFolder(solo({ modle: "opus", owner: "me", constructor: 1 })), context);
  expect(warnings).toEqual([
    expect.stringMatching(/^fleet\.json:6:7: warning: unknown key "modle".*did you mean "model"\?$/s),
    expect.stringContaining('"owner"'),
    expect.stringContaining('"constructor"'),
  ]);
});

test("a folder without a fleet.json is named", () => {
  const root = folderWith({});
  expect(refusalOf(() => loadStrictly(root, context))).toContain(`no fleet.json in ${root}`);
});

test("nothing in the file reaches the terminal as a control code", () => {
  const message = refusal('{"workers": [{"id": "\\u001b[2J\u009b\u202e"}] /* \u001b[31m */ }');
  expect(message.replaceAll("\n", "")).not.toMatch(/[\p{Cc}\u202e]/u);
});

test("a long line is cut to a window, with the carets under the fault", () => {
  const padding = "x".repeat(5000);
  const [, line = "", carets = ""] = refusal(
    JSON.stringify(solo({ task: padding, priority: -77, description: padding })),
  ).split("\n");
  expect(line.length).toBeLessThan(160);
  expect(carets.indexOf("^^^")).toBe(line.indexOf("-77"));
});
