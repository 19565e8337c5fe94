import { existsSync, readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { billOf, CLIS, type Cli, PRICED_MODELS, STAND_IN_TARIFF, unpricedOn } from "../support/bill.ts";
import { eventually, journalOf, put, type Rig, read, startRig } from "../support/rig.ts";

const SLOW = { timeout: 300_000 };
const CAP_USD = 0.5;

/** The backslash keeps Gemini CLI and Qwen Code from reading a directive as a file. */
const script = (tag: string, ...directives: string[]) =>
  ["Follow the script.", ...[`tag ${tag}`, ...directives].map((directive) => `\\@${directive}`)].join("\n");

const onEachCli = (settings: (cli: Cli) => object) =>
  CLIS.map((cli) => ({ id: cli, provider: cli, model: PRICED_MODELS[cli], ...settings(cli) }));

const allAre = (state: string) => Object.fromEntries(CLIS.map((cli) => [cli, state]));

async function expectCostsAsBilled(rig: Rig, root: string) {
  const { workers, summary } = await rig.status(root);
  for (const { id, cost } of workers) {
    const { usd } = billOf(rig.ledger(id));
    expect.soft(Math.abs((cost ?? Number.NaN) - usd), `${id}: ${cost} for ${usd}`).toBeLessThanOrEqual(usd / 100);
  }
  expect(JSON.parse(await rig.ok("usage", "--json")).total.cost).toBeCloseTo(summary.total_cost as number, 4);
}

async function continueAll(rig: Rig, root: string, message: (cli: Cli) => string) {
  for (const cli of CLIS) await rig.ok("relaunch-worker", root, cli, "--continue", "--message", message(cli));
}

function conversationsOf(root: string, id: string) {
  const named = journalOf(root).flatMap(({ worker, progress }) => (worker === id && progress?.conversation) || []);
  return new Set(named);
}

const filesUnder = (dir: string) =>
  readdirSync(dir, { recursive: true, encoding: "utf8" })
    .map((name) => join(dir, name))
    .filter((path) => statSync(path, { throwIfNoEntry: false })?.isFile());

test("an endless worker stops at its cap on every CLI, and continuing it counts nothing twice", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  // Gemini's model is the cheapest by far.
  const usage = (cli: Cli) => `usage ${cli === "gemini" ? 190_000 : 70_000} 10000 3000`;
  const root = rig.write({
    config: { max_budget_usd: CAP_USD },
    workers: onEachCli((cli) => ({ task: script(cli, usage(cli), "sleep 1", "loop") })),
  });
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual(allAre("FAILED budget"));

  const shortfalls = new Map<string, number>();
  for (const { id, cost } of (await rig.status(root)).workers) {
    const bill = billOf(rig.ledger(id));
    expect([1, 2], id).toContain(bill.responsesPast(CAP_USD));
    expect(Math.abs(bill.usd - Number(cost)), id).toBeLessThanOrEqual(bill.responseUsd + 1e-6);
    shortfalls.set(id, bill.usd - Number(cost));
  }

  // This answer alone is past the new cap. It stands, except where Claude Code itself calls it a failure.
  await continueAll(rig, root, (cli) => script(cli, "usage 1000 2000 60000", "say All done."));
  expect(await rig.settle(root)).toEqual({
    ...allAre("DONE"),
    ...(CLIS.includes("claude") && { claude: "FAILED budget" }),
  });
  for (const { id, cost } of (await rig.status(root)).workers) {
    expect(Number(cost) + Number(shortfalls.get(id)), id).toBeCloseTo(billOf(rig.ledger(id)).usd, 4);
    expect(conversationsOf(root, id).size, id).toBe(1);
    expect(read(root, "workers", id, "result.md")).toBe("All done.\n");
  }
});

test("a model with no price is held to the cap at the stand-in rate, and the launch says so", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const root = rig.write({
    config: { max_budget_usd: CAP_USD },
    workers: onEachCli((cli) => ({
      model: unpricedOn(cli),
      task: script(cli, "usage 20000 0 2000", "sleep 1", "loop"),
    })),
  });
  expect((await rig.fleet("launch", root)).stderr).toMatch(/No price is known for no-such-model-9.*"prices"/);
  expect(await rig.settle(root)).toEqual(allAre("FAILED budget"));
  for (const { id, cost, cost_estimated } of (await rig.status(root)).workers) {
    const bill = billOf(rig.ledger(id), STAND_IN_TARIFF);
    expect([1, 2], id).toContain(bill.responsesPast(CAP_USD));
    expect(Math.abs(bill.usd - Number(cost)), id).toBeLessThanOrEqual(bill.responseUsd + 1e-6);
    expect(cost_estimated, id).toBe(true);
  }
});

test("Claude Code is held to its cap at the operator's prices, even where its own are higher", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const root = rig.write({
    prices: { sonnet: { input: 0.5, output: 0 } },
    workers: [{ id: "a", max_budget_usd: 0.1, task: script("a", "usage 80000 0 5000", "sleep 1", "loop") }],
  });
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ a: "FAILED budget" });
  expect([0.12, 0.16]).toContain((await rig.worker(root, "a")).cost);
});

test("read-only workers change nothing and leave no key behind; after an API error they are FAILED", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const key = "sk-only-in-the-environment";
  for (const name of Object.keys(rig.env)) if (name.endsWith("_API_KEY")) rig.env[name] = key;
  const project = join(rig.dir, "project");
  put(join(project, "old.txt"), "old\n");
  const tries = (cli: Cli) => [
    `write ${project}/${cli}.txt new`,
    `write ${rig.dir}/fleet/workers/${cli}/output/new.txt new`,
    `read ${project}/old.txt`,
    `write ${project}/old.txt changed`,
    `shell touch ${project}/${cli}-by-shell.txt`,
  ];
  const root = rig.write({
    config: { cwd: project },
    workers: onEachCli((cli) => ({ task: script(cli, "usage 1200 3000 150", ...tries(cli), "http 401") })),
  });
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual(allAre("FAILED api-error"));

  for (const cli of CLIS) {
    expect(billOf(rig.ledger(cli)).responses, cli).toBe(5);
    expect(readdirSync(join(root, "workers", cli, "output")), cli).toEqual([]);
  }
  expect(readdirSync(project)).toEqual(["old.txt"]);
  expect(read(project, "old.txt")).toBe("old\n");
  await expectCostsAsBilled(rig, root);
  await rig.until(root, ({ liveness }) => !liveness.launcher_alive);
  expect([root, rig.env.FLEET_HOME].flatMap(filesUnder).filter((path) => read(path).includes(key))).toEqual([]);
});

test("a killed worker keeps its cost, and continues up to its limit of turns, on every CLI", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const root = rig.write({
    config: { max_turns: 2, max_concurrent: CLIS.length },
    workers: onEachCli((cli) => ({
      task: script(cli, "usage 1200 3000 150", `read ${rig.dir}/fleet/note`, "sleep 600"),
    })),
  });
  put(join(root, "note"), "A note.\n");
  await rig.ok("launch", root);
  await rig.until(root, ({ workers }) => workers.every(({ cost }) => cost));
  await eventually(() => CLIS.every((cli) => rig.ledger(cli).some(({ status }) => status === "pending")));
  await rig.ok("kill", root, "all", "--force");
  await expectCostsAsBilled(rig, root);

  await continueAll(rig, root, (cli) => script(cli, "usage 500 4000 70", "sleep 1", "loop"));
  expect(await rig.settle(root)).toEqual(allAre("FAILED max-turns"));
  for (const { id, cost } of (await rig.status(root)).workers) {
    const bill = billOf(rig.ledger(id));
    expect([3, 4], id).toContain(bill.responses);
    // Only a response that the stop cut off may be missing.
    expect(bill.usd - Number(cost), id).toBeGreaterThan(-1e-6);
    expect(bill.usd - Number(cost), id).toBeLessThan(bill.responses === 3 ? 1e-6 : bill.responseUsd);
    expect(conversationsOf(root, id).size, id).toBe(1);
    expect(rig.ledger(id).filter(({ step }) => step === 0)[1].lastToolResult, id).toContain("A note.");
  }
});

test("a usage limit has its reset time, and the conversation goes on with what was done before", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  delete rig.env.ANTHROPIC_API_KEY;
  rig.env.CLAUDE_CODE_OAUTH_TOKEN = "dummy-token";
  const resetsAt = Math.ceil(Date.now() / 1000) + 7200;
  const root = rig.write({
    config: { on_usage_limit: "wait" },
    workers: onEachCli((cli) => ({ task: script(cli, `read ${rig.dir}/fleet/note`, `limit ${resetsAt}`) })),
  });
  put(join(root, "note"), "A note.\n");
  await rig.ok("launch", root);
  const { workers } = await rig.until(root, ({ summary }) => summary.running + summary.pending === 0);
  expect(workers.map(({ status, reason }) => `${status} ${reason}`)).toEqual(CLIS.map(() => "BLOCKED usage-limit"));
  for (const { worker, until } of journalOf(root).filter(({ type }) => type === "suspended")) {
    // Qwen Code gives no time, and others give it to the minute.
    if (worker !== "qwen") expect(Math.abs(until / 1000 - resetsAt), worker).toBeLessThan(180);
  }

  await rig.ok("kill", root, "all", "--force");
  await continueAll(rig, root, (cli) => script(cli, "say Back again."));
  expect(await rig.settle(root)).toEqual(allAre("DONE"));
  for (const cli of CLIS) expect(rig.ledger(cli).at(-1)?.lastToolResult, cli).toContain("A note.");
  await expectCostsAsBilled(rig, root);
});

test(
  "a diamond of two Claude Code and two Codex workers runs in order, at the cost that was billed",
  SLOW,
  async () => {
    const rig = await startRig({ realClis: true });
    const output = (id: string) => join(rig.dir, "fleet/workers", id, "output", `${id}.md`);
    const worker = (id: string, provider: Cli, depends_on: string[]) => ({
      id,
      provider,
      depends_on,
      ...(provider === "codex" && { model: PRICED_MODELS.codex }),
      task: script(
        id,
        "usage 1200 3000 150",
        ...depends_on.map((on) => `read ${output(on)}`),
        `write ${output(id)} By ${id}.`,
      ),
    });
    const workers = [
      worker("top", "claude", []),
      worker("left", "codex", ["top"]),
      worker("right", "claude", ["top"]),
      worker("bottom", "codex", ["left", "right"]),
    ];
    const root = rig.write({ config: { type: "write" }, workers });
    await rig.ok("launch", root, "--wait");

    const steps = journalOf(root).map(({ type, worker }) => `${type} ${worker}`);
    for (const { id, depends_on } of workers) {
      expect(read(output(id))).toBe(`By ${id}.\n`);
      expect(existsSync(join(root, "workers", id, ".done"))).toBe(true);
      for (const on of depends_on) {
        expect(steps.indexOf(`started ${id}`)).toBeGreaterThan(steps.indexOf(`ended ${on}`));
        expect(rig.ledger(id).some(({ lastToolResult }) => lastToolResult?.includes(`By ${on}.`))).toBe(true);
      }
    }
    await expectCostsAsBilled(rig, root);
  },
);

test("a prompt or a follow-up that starts with a slash reaches the model on every CLI", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const root = rig.write({ workers: onEachCli((cli) => ({ task: `/clear fails\n${script(cli, "say Mended.")}` })) });
  const answers = () => CLIS.map((cli) => read(root, "workers", cli, "result.md"));
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual(allAre("DONE"));
  expect(answers()).toEqual(CLIS.map(() => "Mended.\n"));

  await continueAll(rig, root, (cli) => `/clear still fails\n${script(cli, "say Mended again.")}`);
  expect(await rig.settle(root)).toEqual(allAre("DONE"));
  expect(answers()).toEqual(CLIS.map(() => "Mended again.\n"));
});

test("a prompt that the user's own hook blocks is FAILED, at first and in a conversation", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const events = { claude: "UserPromptSubmit", gemini: "BeforeAgent", qwen: "UserPromptSubmit" };
  const command = "if grep -q Swordfish; then echo No secrets >&2; exit 2; fi";
  for (const [cli, event] of Object.entries(events)) {
    const path = join(rig.env.HOME, `.${cli}/settings.json`);
    const hooks = { [event]: [{ hooks: [{ type: "command", command }] }] };
    put(path, JSON.stringify({ ...(existsSync(path) && JSON.parse(read(path))), hooks }));
  }
  const clis = Object.keys(events);
  const workers = clis.flatMap((provider) => [
    { id: provider, provider, task: "Use Swordfish." },
    { id: `${provider}-later`, provider, task: "Say hello." },
  ]);
  const root = rig.write({ workers });
  await rig.ok("launch", root);
  expect(Object.values(await rig.settle(root))).toEqual(clis.flatMap(() => ["FAILED crashed", "DONE"]));
  for (const cli of ["claude", "gemini"]) expect((await rig.worker(root, cli)).detail).toContain("No secrets");

  for (const cli of clis) await rig.ok("relaunch-worker", root, `${cli}-later`, "--continue", "--message", "Swordfish");
  expect(await rig.settle(root)).toEqual(Object.fromEntries(workers.map(({ id }) => [id, "FAILED crashed"])));
});
