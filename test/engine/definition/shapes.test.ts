import { expect, test } from "vitest";
import { loadStrictly } from "../../../lib/engine/definition/parse/load.ts";
import { compileResultSchema } from "../../../lib/engine/definition/result-schema.ts";
import { emptyState } from "../../../lib/engine/journal/state.ts";
import { jsonIn } from "../../../lib/engine/runner/gates/result.ts";
import { taskFor } from "../../../lib/engine/supervisor/task.ts";
import { context, folderWith, SAVED_AS } from "./rig.ts";

const BUGS = {
  type: "object",
  properties: {
    bugs: { type: "array", items: { type: "object", properties: { file: { type: "string" } } } },
    ok: { type: "boolean" },
  },
};
const SURVEY = { id: "survey", task: "Look.", result_schema: BUGS };

const load = (definition: object, files: Record<string, string> = {}, now: Record<string, string> = {}) =>
  loadStrictly(folderWith({ "fleet.json": definition, ...files }), { ...context, vars: { now } }).definition;

test.each([
  [{ task: "{{vars.aera}}" }, /fleet\.json:\d+:\d+: worker "w" has \{\{vars.aera\}\} in "task".*"area"/],
  [{ task: "{{area}}" }, /a template starts with vars, item or results/],
  [{ task: "{{item}}" }, /it has no "for_each"/],
  [{ task: "{{results.survey.ok}}" }, /it does not depend on "survey"/],
  [{ task: "{{results.survey.bugz}}", depends_on: "survey" }, /no field "bugz".*"bugs"/],
  [{ task: "{{item.line}}", for_each: { from: "survey.bugs" } }, /no field "line"/],
  [{ task: "{{item.x}}", for_each: { glob: "*" } }, /paths, which have no fields/],
  [{ task: "{{item.x}}", for_each: [{ x: 1 }, { y: 2 }] }, /has no such field/],
  [{ for_each: { from: "survey.ok" } }, /type boolean, not a list/],
  [{ for_each: { from: "survy.bugs" } }, /names no worker's result.*"survey"/s],
  [{ for_each: { from: "survey.bugs", glob: "*" } }, /exactly one of/],
  [{ for_each: { items: [1, 2], max_items: 1 } }, /has 2 items/],
  [{ for_each: [1], isolation: "worktree", branch: "x" }, /each member needs its own/],
  [{ for_each: { from: "survey.bugs" }, inputs: "{{item.file}}" }, /what an agent produced may fill only/],
  [{ for_each: { from: "survey.bugs" }, cwd: "{{item.file}}" }, /"cwd" can hold only vars/],
  [{ when: "w.ok" }, /depends on itself/],
  [{ verify: "test -d {{vars.area}}" }, /a command cannot hold the template.*"\$FLEET_VAR_AREA"/s],
  [{ provider: "command", for_each: [1], command: ["sh", "-c", "{{item}}"] }, /"\$FLEET_ITEM"/],
  [{ model: "{{vars.area}}" }, /"model" cannot hold the template/],
  [{ isolation: "worktree", branch: "fix/{{vars.area}}" }, /a name that git allows/],
  [{ result_schema: "none.json" }, /there is no file "none.json"/],
])("%j is refused, with its place", (keys, error) => {
  const workers = [SURVEY, { id: "w", task: "Do.", ...keys }];
  expect(() => load({ vars: { area: "two words" }, workers })).toThrow(error);
});

test("a group can take its items from another group's results, and a template a field that is only required", () => {
  const result_schema = { type: "object", required: ["line"], properties: { file: {} } };
  const workers = [
    { id: "a", task: "Do.", for_each: [1], result_schema },
    { id: "b", task: "{{item.file}} {{item.line}}", for_each: { from: "a" } },
  ];
  expect(load({ workers }).workers[1].depends_on).toEqual(["a"]);
});

test.each(Object.keys(SAVED_AS))("a schema file and a prompt with templates can be saved as %s", (name) => {
  const root = folderWith({
    "fleet.json": { vars: { x: "1" }, workers: [{ id: "w", result_schema: "schema.json" }] },
    "schema.json": SAVED_AS[name]('{\n  // What it found.\n  "title": "Café",\n}\n'),
    "workers/w/prompt.md": SAVED_AS[name]("Café\n{{ vars.x }}\n"),
  });
  const [worker] = loadStrictly(root, context).definition.workers;
  expect(worker.result_schema).toEqual({ title: "Café" });
  expect(taskFor(root, worker, emptyState()).prompt).toBe("Café\n1\n");
});

test("a missing or unknown var, an id under a group and a mistake in prompt.md are refused", () => {
  const fleet = { vars: { area: null }, workers: [{ id: "w", task: "Do." }] };
  expect(() => load(fleet)).toThrow(/the var "area" has no value.*--var area=VALUE/s);
  expect(() => load(fleet, {}, { aera: "x" })).toThrow(/--var "aera" is not a var.*"area"/);
  expect(() => load(fleet, { "workers/w/prompt.md": "Do.\n{{vars.x}}" }, { area: "x" })).toThrow(
    "workers/w/prompt.md:2",
  );
  const workers = [
    { id: "g", task: "Do.", for_each: [] },
    { id: "g.a", task: "Do." },
  ];
  expect(() => load({ workers })).toThrow('has an id under the group "g"');
});

test("vars fill paths, branches and the name, and other braces stay as they are", () => {
  const worker = {
    id: "w",
    task: "style={{a: 1}}",
    cwd: "/src/{{vars.area}}",
    isolation: "worktree",
    branch: "fix/{{ vars.n }}",
  };
  const config = { verify: "docker inspect -f '{{.Id}} {{end}}' x" };
  const definition = load(
    { fleet_name: "fix-{{vars.n}}", vars: { area: null, n: 7 }, config, workers: [worker] },
    {},
    { area: "a=b" },
  );
  expect(definition).toMatchObject({
    name: "fix-7",
    workers: [{ cwd: "/src/a=b", branch: "fix/7", verify: [config.verify] }],
  });
  expect(load({ workers: [{ id: "w", task: "{{vars.x}} \\{{", verify: "echo {{item}}" }] }).workers[0].vars).toBeNull();
});

test.each([
  ['{"a": 1}', { a: 1 }],
  [
    'An example:\n```json\n{"a": 0}\n```\nThe result:\n```JSON\n{"a": "```"}\n```\n## Errors\n```sh\nnone\n```',
    { a: "```" },
  ],
  ["Found [one].\r\n~~~\r\n[1]\r\n~~~\r\n", [1]],
  ['The result is: {\n"a": [\n{"b": 1}\n]}', { a: [{ b: 1 }] }],
  ['```json\n{"a": 0}\n```\n```json\n{"a": \n```', undefined],
  ["I found {nothing}.", undefined],
])("the result in %j is %j", (text, value) =>
  expect(jsonIn(text)).toEqual(value ? { value } : { error: expect.any(String) }),
);

test("schemas of each common draft are checked, with formats, and a misspelt keyword is named", () => {
  for (const $schema of ["http://json-schema.org/draft-07/schema#", "https://json-schema.org/draft/2020-12/schema"])
    expect(compileResultSchema({ $schema, items: { format: "date" } })(["2020-01-01", "soon"])).toEqual([
      '/1 must match format "date"',
    ]);
  const warnings: string[] = [];
  compileResultSchema({ requierd: ["a"] }, (text) => warnings.push(text));
  expect(warnings.join()).toContain("requierd");
  expect(() => compileResultSchema({ type: "list" })).toThrow();
});
