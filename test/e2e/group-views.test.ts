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

  expect(await rig.ok("launch", root, "--dry-run")).toContain("would be SKIPPED: a.go is false");

  for (const id of ["a", "each"]) put(join(root, `workers/${id}/prompt.md`), "two");
  expect(await rig.ok("report", root)).toMatch(/\*\*Finished, but \d workers? (is|are) stale/);
  expect(JSON.parse(await rig.ok("launch", root, "--stale", "--dry-run", "--json")).reruns).toEqual([
    { id: "a", reason: "its prompt changed", conditional: false },
    { id: "last", reason: "the result of each changes", conditional: true },
    { id: "each.x", reason: "it stays in the list, since its prompt changed", conditional: true },
  ]);
});

test("members stop at a hard budget, and the monitor's row of their group has the cost that the JSON counts once", async () => {
  const rig = await startRig();
  const root = rig.write({
    config: { max_budget_usd: 1, max_budget_fleet: 2.5, fleet_budget_mode: "hard", max_concurrent: 8 },
    workers: [{ id: "each", type: "read-only", for_each: numbers(12), task: "Read {{item}}." }],
  });
  expect((await rig.fleet("launch", root)).stderr).toContain("the group each does not fit the fleet's hard budget");
  for (const id of ["each.n0", "each.n1"]) await (await rig.agent(id)).succeed({ usd: 0.9 });
  await rig.settle(root);
  const { workers, summary, attention } = await rig.status(root);
  expect(summary).toMatchObject({ done: 2, blocked: 11, total_cost: 1.8 });
  expect(workers.reduce((sum, { cost }) => sum + (cost ?? 0), 0)).toBeCloseTo(1.8);
  expect(attention).toMatchObject([{ worker: null, text: expect.stringContaining("The fleet's budget blocks") }]);
  expect(await rig.ok("status", root, "-v")).toContain("each.n11");
  await expect
    .poll(async () => (await rig.tmux("capture-pane", "-p", "-t", "=fleet:monitor")).stdout, { timeout: 30_000 })
    .toMatch(/^each +BLOCKED dependency .*\$1\.800 .*2 of 12 members done, 10 blocked/m);
});
