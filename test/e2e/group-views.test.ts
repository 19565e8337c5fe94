import { join } from "node:path";
import { expect, test } from "vitest";
import { put, read, startRig } from "../support/rig.ts";

const ANY = { type: "object" };
const numbers = (count: number): string[] => Array.from({ length: count }, (_, index) => `n${index}`);

test("a dry run and dag count a group's members, or its max_items, and warn of a budget that is too small", async () => {
  const rig = await startRig();
  const write = (config: object) =>
    rig.write({
      vars: { area: null },
      config: { max_budget_usd: 1, ...config },
      workers: [
        { id: "survey", type: "read-only", task: "Look at {{vars.area}}.", result_schema: ANY },
        { id: "fix", type: "code-run", for_each: { from: "survey.bugs", max_items: 10 }, task: "Fix {{item}}." },
        { id: "each", type: "read-only", for_each: ["a", "b"], when: "survey.more", depends_on: ["fix"], task: "Go." },
      ],
    });
  const root = write({});
  expect(await rig.ok("dag", root)).toMatch(/up to 10 members.*only when survey\.more.*each\.a, each\.b/s);
  expect(await rig.ok("dag", root, "--mermaid")).toMatch(/\[\["fix<br\/>up to 10 members"\]\].*subgraph.*-\.->/s);
  expect(JSON.parse(await rig.ok("launch", root, "--dry-run", "--json", "--var", "area=x"))).toMatchObject({
    workers: [{ id: "survey" }, { id: "each.a", group: "each" }, { id: "each.b" }],
    groups: [
      { id: "fix", members: null, to_run: 10, max_cost_usd: 10 },
      { id: "each", members: 2, to_run: 2, max_budget_usd: 1 },
    ],
    max_cost_usd: 13,
  });

  write({ max_budget_fleet: 10, fleet_budget_mode: "hard" });
  const { stdout, stderr } = await rig.fleet("launch", root, "--dry-run", "--var", "area=x");
  expect(stdout).toContain("The most that this can cost: $10");
  expect(stderr).toMatch(/the group fix does not fit the fleet's hard budget: up to 10 members.* \$9\S* of \$10/);
  expect(stderr).toContain("the members of fix can run at once, and all edit");
});

test("a large group is one row, one item under Needs you and few notifications, and is no agent", async () => {
  const rig = await startRig();
  const root = rig.write({
    config: {
      provider: "command",
      notify: [{ on: ["done", "failed"], command: 'echo "$FLEET_EVENT $FLEET_WORKER" >> heard' }],
    },
    workers: [
      { id: "each", for_each: numbers(11), command: 'case "$FLEET_ITEM" in n[0-6]) exit 1; esac' },
      { id: "list", result_schema: ANY, command: `echo '{"all": [1, 2]}'` },
      { id: "many", for_each: { from: "list.all", max_items: 1 }, command: "true" },
    ],
  });
  const { stdout } = await rig.fleet("launch", root, "--wait");
  expect(stdout).toContain("up to 13 workers to run (list, 11 members of each, up to 1 member of many)");
  expect(stdout).toContain("5/13 done, 8 failed");
  expect(stdout.match(/^ {2}each\.n\d+ /gm)).toHaveLength(5);
  expect(stdout).toContain("and 2 more that need a look");
  expect((await rig.status(root)).attention.map(({ worker }) => worker)).toEqual(["each", "many"]);
  const heard = read(root, "heard").trim().replace(/\.n\d/g, ".n").split("\n");
  expect(heard.sort()).toEqual(["done list", "failed each", ...Array(3).fill("failed each.n"), "failed many"]);
  const refusals = await Promise.all(
    [["view"], ["attach"], ["message", "hi"]].map(([verb = "", ...rest]) => rig.fleet(verb, root, "each", ...rest)),
  );
  for (const { stderr } of refusals) expect(stderr).toContain("Name one of its members: each.n0, each.n1");
});

test("the report and a dry run tell skipped, stale and conditional workers apart", async () => {
  const rig = await startRig();
  const root = rig.write(
    {
      config: { provider: "command" },
      workers: [
        { id: "a", result_schema: ANY, command: `echo '{"all": ["x"], "go": false}'` },
        { id: "each", for_each: { from: "a.all" }, description: "Do {{item}}", command: "echo done" },
        { id: "never", when: "a.go", command: "false" },
        { id: "last", depends_on: ["each"], command: "echo last" },
      ],
    },
    { a: "one" },
  );
  await rig.ok("launch", root, "--wait");
  const report = await rig.ok("report", root);
  expect(report).toContain("**Succeeded** · 3/4 done, 1 skipped");
  expect(report).toMatch(/## Skipped.*Critical path: a → each\.x → last.*Its result:.*Do x/s);
  expect(JSON.parse(await rig.ok("list", "--json"))).toMatchObject([{ state: "done" }]);
  expect((await rig.fleet("message", root, "never", "hi")).stderr).toContain("was skipped");

  put(join(root, "workers/a/prompt.md"), "two");
  expect(await rig.ok("report", root)).toMatch(/\*\*Finished, but \d workers? (is|are) stale/);
  expect(JSON.parse(await rig.ok("launch", root, "--stale", "--dry-run", "--json")).reruns).toEqual([
    { id: "a", reason: "its prompt changed", conditional: false },
    { id: "last", reason: "the result of each changes", conditional: true },
  ]);
});
