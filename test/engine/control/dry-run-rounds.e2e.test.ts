import { join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { type Rig, read, startRig } from "../../support/rig.ts";

const SCORE = { score: "node bench.js", direction: "minimize" };

const WORKERS = [
  {
    id: "cart",
    type: "write",
    isolation: "worktree",
    merge: "auto",
    review: [{ provider: "codex", max_budget_usd: 0.5 }, {}],
  },
  { id: "each", for_each: ["x", "y"], max_budget_usd: 0.25, review: true },
  { id: "best", candidates: ["codex", { max_budget_usd: 2, review: true }], pick: { judge: { max_budget_usd: 0.1 } } },
  { id: "design", review: { max_rounds: 2 } },
  { id: "check", depends_on: ["design"], max_budget_usd: 0.2, loop: { from: "design", max_rounds: 5 } },
  { id: "tune", isolation: "worktree", optimize: { ...SCORE, max_rounds: 20 } },
];

async function inRepository(rig: Rig, workers: object[], config: object = {}): Promise<string> {
  const root = rig.write({ config, workers });
  const line = "git init -q && git -c user.name=a -c user.email=a@b commit -q --allow-empty -m first";
  await execa("sh", ["-c", line], { cwd: root, env: rig.env, extendEnv: false });
  return root;
}

test("a dry run counts every reviewer, candidate, judge and round", async () => {
  const rig = await startRig();
  const root = await inRepository(rig, WORKERS);
  const { stdout, stderr } = await rig.fleet("launch", root, "--dry-run", "--json");
  const planned = JSON.parse(stdout);
  // cart 2.5, each 2 × 0.5, best 1 + 4 + 0.1, the loop 5 × 2.2, tune 1
  expect(planned.max_cost_usd).toBe(20.6);
  expect(planned.workers[0].reviewers).toMatchObject([
    { id: "cart.review", max_budget_usd: 0.5, cwd: planned.workers[0].cwd },
    { id: "cart.review-2", max_budget_usd: 1 },
  ]);
  expect(planned.groups).toMatchObject([
    { id: "each", max_cost_usd: 1, judge: null, reviewers: [{ id: "each.MEMBER.review" }] },
    { id: "best", max_cost_usd: 5.1, judge: { id: "best.judge" } },
  ]);
  expect(planned.rounds).toEqual([
    { id: "cart", kind: "review", max_rounds: 3 },
    { id: "design", kind: "review", max_rounds: 2 },
    { id: "check", kind: "loop", max_rounds: 5, max_cost_usd: 11 },
    { id: "tune", kind: "optimize", max_rounds: 20 },
    { id: "each", kind: "review", max_rounds: 3 },
    { id: "best.2", kind: "review", max_rounds: 3 },
  ]);
  expect(planned.payers).toContainEqual(
    expect.objectContaining({ provider: "codex", workers: ["cart.review", "best.1"] }),
  );
  expect(stderr).toContain("note: cart.review, best.1: codex picks the model");
  expect(stderr).not.toContain("merged unchecked");

  const text = await rig.ok("launch", root, "--dry-run");
  for (const line of [
    "cart.review: read-only, cap $0.50 for up to 3 reviews",
    "2 candidates to run, for at most $5.10 with their judge",
    "best.2: read-only, cap $2.00",
    "design.review: read-only, cap $1.00 for up to 2 reviews in each round of the loop",
    "cap $1.00 for up to 20 rounds",
    "The loop of check has up to 5 rounds, for at most $11.00.",
  ])
    expect(text).toContain(line);
});

test("a dry run warns of a loop that may not fit the budget, and has no limit if a reviewer has no cap", async () => {
  const rig = await startRig();
  const tight = await inRepository(rig, WORKERS.slice(3, 5), { max_budget_fleet: 6, fleet_budget_mode: "hard" });
  const { stdout, stderr } = await rig.fleet("launch", tight, "--dry-run");
  expect(stderr).toContain(
    "the loop of check does not fit the fleet's hard budget: 5 rounds at $2.20 each can cost $11.00",
  );
  expect(stdout).toContain("The most that this can cost: $6.00");

  const open = rig.write({ workers: [{ id: "a", review: { max_budget_usd: 0 } }] }, {}, "open");
  expect(await rig.ok("launch", open, "--dry-run")).toContain("no limit, since an agent has no cap");
});

test.each([
  ["a.review", (settings: object) => ({ review: settings })],
  ["a.2", (settings: object) => ({ candidates: [{}, settings] })],
  ["a.judge", (settings: object) => ({ candidates: 2, pick: { judge: settings } })],
])("nothing starts if %s lacks its program or a variable", async (id, worker) => {
  const rig = await startRig();
  const root = await inRepository(rig, [{ id: "a", ...worker({ env_names: ["SHOP_KEY"] }) }]);
  expect((await rig.fleet("launch", root)).stderr).toContain(`worker "${id}" needs SHOP_KEY`);
  rig.write({ workers: [{ id: "a", ...worker({ provider: "codex", env: { PATH: "/nowhere" } }) }] });
  expect((await rig.fleet("launch", root)).stderr).toContain(`${id}: codex is not on PATH`);
  expect(await rig.status(root)).toMatchObject({ workers: [{ id: "a", status: "PENDING" }] });
});

test("candidates merge into another branch where git cannot create the usual one", async () => {
  const rig = await startRig();
  const root = await inRepository(rig, [{ id: "a", candidates: 2, merge: "auto", hold: true }]);
  await execa("git", ["branch", "fleet-merged"], { cwd: root });
  await rig.ok("launch", root);
  const [pin] = (await execa("find", [join(rig.dir, "state"), "-name", "pinned.json"])).stdout.split("\n");
  const [{ merge_into, candidates }] = JSON.parse(read(pin as string).split("\n")[1] as string).definition.workers;
  expect(merge_into).not.toBeNull();
  expect(candidates).toMatchObject([{ merge_into }, { merge_into }]);
});
