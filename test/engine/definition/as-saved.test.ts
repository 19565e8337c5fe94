import { expect, test } from "vitest";
import { load, loadWorker, refusal, SAVED_AS, solo } from "./rig.ts";

const CLEAN = JSON.stringify(solo({ task: "Café – “€5” äöüßé", cwd: "/" }, { fleet_name: "Zoë, v2" }), null, 2);

test.each(Object.entries(SAVED_AS))("fleet.json saved as %s reads like the clean file", (_, save) => {
  expect(load(save(CLEAN))).toEqual(load(CLEAN));
});

test("comments and trailing commas are allowed", () => {
  expect(load(`// why\n${CLEAN.replace(/}\s*]/, ",/* how */},],")}`)).toEqual(load(CLEAN));
});

test.each([
  ["max_budget_usd", "2.50", 2.5],
  ["max_budget_usd", " $2.50", 2.5],
  ["max_budget_usd", null, 1],
  ["max_turns", "12", 12],
  ["timeout_seconds", "90", 90],
  ["timeout_seconds", "5m", 300],
  ["trust_project", "true", true],
  ["trust_project", "False", false],
  ["type", "Code_Run", "code-run"],
  ["provider", " Codex", "codex"],
  ["tools", "a", ["a"]],
  ["depends_on", "", []],
  ["model", "", "sonnet"],
  ["id", 7, "7"],
  ["env", { PORT: 80, CI: true, GONE: null, PADDED: " x " }, { PORT: "80", CI: "true", PADDED: " x " }],
])("%s written as %j is read as %j", (name, written, meant) => {
  expect(loadWorker({ [name]: written })).toHaveProperty(name, meant);
});

test.each([
  ["curly quotes", "{“workers”: []}", "1:2: a curly quote"],
  ["a curly closing quote", '{"fleet_name": "a”,\n"workers": []}', "1:18: a curly quote"],
  ["a curly closing quote amid a line", '{"fleet_name": "a”, "workers": []}', "curly quote earlier"],
  ["single quotes", "{'workers': []}", "needs double quotes"],
  ["a missing comma", '{"a": 1\n "b": 2}', "2:2: expected a comma"],
  ["a decimal comma", '{"a": 2,50}', "cannot hold a comma"],
  ["Python's True", '{"a": True}', "in lower case"],
  ["a Markdown fence", "```json\n{}\n```", "Markdown fence"],
  ["a no-break space", "{\u00a0}", "U+00A0"],
  ["a Windows path", '{"cwd": "C:\\work"}', "backslash"],
  ["its end cut off", '{"workers": [', 'closing "]"'],
  ["a duplicate key", '{"workers": [],\n"workers": []}', '2:1: duplicate key "workers"'],
  ["nothing", " \n", "is empty"],
  ["a list", "[]", "expected a JSON object"],
  ["binary data", Buffer.from([0x50, 0x4b, 3, 4, 0, 0, 8, 0]), "binary"],
  ["two encodings", Buffer.concat([Buffer.from('{"éé":\n"'), Buffer.from('é"}', "latin1")]), "first on line 2"],
  [
    "Cyrillic in a code page",
    Buffer.from(`{"a": "${"\xcf\xf0\xe8\xe2\xe5\xf2 ".repeat(3)}"}`, "latin1"),
    "save it as UTF-8",
  ],
])("a file with %s is refused, with the cause", (_, content, cause) => {
  expect(refusal(content)).toContain(cause);
});
