import { once } from "node:events";
import { symlinkSync } from "node:fs";
import { createServer } from "node:http";
import type { AddressInfo } from "node:net";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { which } from "../../../lib/system/process/which.ts";
import { removeLiveFolder } from "../../support/live-folders.ts";
import { eventually, journalOf, put, type Rig, read, startRig } from "../../support/rig.ts";
import { MODEL, type StandIn } from "../../support/stand-ins.ts";

const ids = (...names: string[]) => names.map((id) => ({ id }));

const optionOf = ({ argv }: StandIn, name: string) => (argv.includes(name) ? argv[argv.indexOf(name) + 1] : undefined);

const configure = (rig: Rig, config: object) => put(join(rig.env.FLEET_HOME, "config.json"), JSON.stringify(config));

const json = async (rig: Rig, ...args: string[]) => JSON.parse((await rig.fleet(...args, "--json")).stdout);

async function launched(definition: Parameters<Rig["write"]>[0], config?: object) {
  const rig = await startRig();
  if (config) configure(rig, config);
  const root = rig.write(definition);
  await rig.ok("launch", root);
  return { rig, root };
}

async function hitLimit(agent: StandIn, usd: number, resetsAt: number) {
  await agent.emit({ type: "rate_limit_event", rate_limit_info: { status: "rejected", resetsAt } });
  await agent.fail({ usd, text: "You've hit your limit" });
}

describe("a worker's limits", () => {
  test("the cap uses the operator's prices, and a worker that exceeds its timeout is stopped", async () => {
    const { rig, root } = await launched({
      prices: { sonnet: { input: 1, output: 5 } },
      workers: [{ id: "cheap" }, { id: "slow", command: "sleep 600", provider: "command", timeout_seconds: 1 }],
    });
    const agent = await rig.agent("cheap");
    expect(optionOf(agent, "--max-budget-usd")).toBeUndefined();
    await agent.respond({ usd: 1.8, tool: "make" });
    expect(await rig.workerUntil(root, "cheap", ({ cost }) => cost)).toMatchObject({ status: "RUNNING", cost: 0.6 });
    await agent.respond({ usd: 1.8, tool: "make" });
    expect(await rig.settle(root)).toEqual({ cheap: "FAILED budget", slow: "FAILED timeout" });
    expect((await rig.worker(root, "cheap")).cost).toBe(1.2);
  });
});

describe("a fleet's budget", () => {
  test("soft: a failed attempt's cost stays and counts, and running workers continue", async () => {
    const { rig, root } = await launched({
      config: { max_budget_fleet: 0.5 },
      workers: [...ids("a", "b"), { id: "c", depends_on: ["a"] }],
    });
    await (await rig.agent("a")).fail({ usd: 0.4 });
    await rig.workerUntil(root, "a", "FAILED");
    await rig.ok("relaunch-worker", root, "a");
    await (await rig.agent("a")).succeed({ usd: 0.2 });
    await rig.workerUntil(root, "a", "DONE");
    await (await rig.agent("b")).succeed({ usd: 0.3 });
    expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE", c: "BLOCKED fleet-budget" });
    expect((await rig.worker(root, "a")).cost).toBe(0.6);
    expect((await json(rig, "usage", "--by", "model")).rows).toMatchObject([{ name: MODEL, cost: 0.9 }]);
    expect(await rig.ok("usage")).toMatch(/fleet +\$0\.90/);
  });

  test("hard: a worker starts only while its whole cap fits", async () => {
    const config = { max_budget_fleet: 1, fleet_budget_mode: "hard", max_budget_usd: 0.5 };
    const { rig, root } = await launched({ config, workers: ids("a", "b", "c", "d") });
    await (await rig.agent("a")).succeed({ usd: 0.1 });
    await rig.workerUntil(root, "a", "DONE");
    expect((await rig.worker(root, "c")).status).toBe("PENDING");
    await (await rig.agent("b")).succeed({ usd: 0.1 });
    await (await rig.agent("c")).respond({ usd: 0.6, tool: "make" });
    expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE", c: "FAILED budget", d: "BLOCKED fleet-budget" });

    rig.write({ config: { ...config, max_budget_fleet: 2 }, workers: ids("a", "b", "c", "d") });
    await rig.ok("resume", root);
    await rig.workerUntil(root, "d", "RUNNING");

    for (const max_budget_usd of [0, 2]) {
      const unbounded = rig.write({ config, workers: [{ id: "a", max_budget_usd }] }, {}, `cap-${max_budget_usd}`);
      expect((await rig.fleet("launch", unbounded)).exitCode).toBe(2);
    }
  });
});

test("a daily budget holds across fleets, and an edit of it reaches a fleet that waits", async () => {
  const { rig, root: first } = await launched({ workers: ids("a") }, { daily_budget_usd: 0.5 });
  await (await rig.agent("a")).succeed({ usd: 0.5 });
  await rig.settle(first);
  const root = rig.write({ workers: [{ id: "b" }, { id: "free", provider: "command", command: "true" }] }, {}, "next");
  await rig.ok("launch", root);
  expect(await rig.worker(root, "b")).toMatchObject({ status: "BLOCKED", reason: "daily-budget" });

  configure(rig, { daily_budget_usd: { claude: 0.5 } });
  await rig.workerUntil(root, "free", "DONE");
  expect((await rig.worker(root, "b")).reason).toBe("daily-budget");
  configure(rig, { daily_budget_usd: { claude: 5, codex: 0.1 } });
  await (await rig.agent("b")).succeed();
  expect(await rig.settle(root)).toEqual({ b: "DONE", free: "DONE" });
});

describe("a usage limit", () => {
  test("fails the worker with the time of its reset, or holds back the whole provider", async () => {
    const { rig, root } = await launched({
      config: { max_concurrent: 1 },
      workers: [
        { id: "fails" },
        { id: "waits", on_usage_limit: "wait" },
        { id: "held" },
        { id: "other", provider: "command", command: "true" },
      ],
    });
    const resetsAt = Math.ceil(Date.now() / 1000) + 7200;
    for (const id of ["fails", "waits"]) await hitLimit(await rig.agent(id), 0.1, resetsAt);
    await rig.workerUntil(root, "other", "DONE");
    expect((await rig.status(root)).workers.slice(0, 3)).toMatchObject([
      { status: "FAILED", reason: "usage-limit", detail: expect.stringMatching(/\d\d:\d\d/) },
      { status: "BLOCKED", reason: "usage-limit", cost: 0.1 },
      { status: "BLOCKED", reason: "usage-limit" },
    ]);
  });

  test("is waited out in the same attempt and conversation, with what is left of the cap", async () => {
    const { rig, root } = await launched({ workers: [{ id: "a", on_usage_limit: "wait" }] });
    const first = await rig.agent("a");
    await hitLimit(first, 0.4, Date.now() / 1000 + 1);
    const second = await rig.agent("a");
    expect([optionOf(second, "--resume"), optionOf(second, "--max-budget-usd")]).toEqual([first.conversation, "0.6"]);
    await second.succeed({ usd: 0.1 });
    expect(await rig.workerUntil(root, "a", "DONE")).toMatchObject({ cost: 0.5, retries: 0 });
    expect((await json(rig, "usage")).total.cost).toBe(0.5);
  });
});

test("an ended worker's conversation is continued with a new cap, or opened in a window", async () => {
  const { rig, root } = await launched(
    { workers: [{ id: "a", preset: "own" }] },
    { presets: { own: { model: "opus" } } },
  );
  const first = await rig.agent("a");
  expect((await rig.fleet("attach", root, "a", "--resume")).exitCode).toBe(3);
  await first.respond({ usd: 1.2, tool: "make" });
  expect(await rig.settle(root)).toEqual({ a: "FAILED budget" });

  await rig.ok("relaunch-worker", root, "a", "--continue", "--message", "Just sum up.");
  const second = await rig.agent("a");
  expect(second.prompt).toBe("Just sum up.");
  expect(["--resume", "--max-budget-usd", "--model"].map((name) => optionOf(second, name))).toEqual([
    first.conversation,
    "1",
    "opus",
  ]);
  await second.succeed({ usd: 0.3 });
  expect(await rig.workerUntil(root, "a", "DONE")).toMatchObject({ cost: 1.5, retries: 1 });

  const record = join(rig.dir, "interactive");
  put(join(rig.dir, "bin/claude"), `#!/bin/sh\ntest -t 0 && echo "$@" >${record}\nexec cat\n`);
  put(record, "");
  const entries = journalOf(root).filter(({ worker }) => worker).length;
  await rig.ok("attach", root, "a", "--resume");
  await eventually(() => read(record).includes(`--resume ${first.conversation}`));
  expect(read(record).split(" ")).not.toContain("-p");
  expect((await rig.tmux("list-windows", "-a", "-F", "#W")).stdout.split("\n")).toContain("a+");
  expect(journalOf(root).filter(({ worker }) => worker)).toHaveLength(entries);
});

test("prices are refreshed only by --update, and a bad answer leaves the table as it was", async () => {
  const rig = await startRig();
  const prices = { input_mtok: 7, output_mtok: { base: 70, tiers: [{ start: 1000, price: 700 }] } };
  const dated = [{ prices: { input_mtok: 1, output_mtok: 1 } }, { constraint: { start_date: "2020-01-01" }, prices }];
  const provider = { id: "anthropic", name: "A", api_pattern: "x", model_match: { contains: "claude" } };
  const table = [{ ...provider, models: [{ id: MODEL, match: { equals: MODEL }, prices: dated }] }];
  const answers = [JSON.stringify(table), "<html>", "[]", '[{"id":"x"}]'];
  const server = createServer((_, response) => response.end(answers.shift()));
  await once(server.listen(0, "127.0.0.1"), "listening");
  onTestFinished(() => void server.close());
  rig.env.FLEET_PRICES_URL = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
  const rateOf = async (name: string, ...args: string[]) =>
    (await json(rig, "prices", ...args)).models.find(({ model }: { model: string }) => model === name);

  configure(rig, { prices: { mine: { input: 1, output: 2 } } });
  expect(await rateOf("mine")).toMatchObject({ input: 1, cache_read: 1, source: "override" });
  expect(await rateOf(MODEL)).toMatchObject({ input: 3, output: 15, source: "table" });
  expect(await rateOf(MODEL, "--update")).toMatchObject({ input: 7, output: 70 });
  while (answers.length > 0) {
    expect(await rig.fleet("prices", "--update")).toMatchObject({
      exitCode: 1,
      stderr: expect.stringContaining("unchanged"),
    });
  }
  expect(await rateOf(MODEL)).toMatchObject({ input: 7, output: 70 });
});

test("doctor names each problem with its fix", async () => {
  const { rig, root } = await launched({ workers: [{ id: "a", provider: "command", command: "true" }] });
  await rig.until(root, ({ summary, liveness }) => summary.done === 1 && !liveness.launcher_alive);
  await removeLiveFolder(root);
  put(join(rig.dir, "bin/claude"), '#!/bin/sh\ntest "$1" = --version && echo 1.0.0\n');
  // Nothing of this machine's own agents is to be found.
  symlinkSync(which("tmux", rig.env.PATH) as string, join(rig.dir, "bin/tmux"));
  const examine = async (...args: string[]) => {
    const { exitCode, stdout } = await rig.fleetWith(
      { env: { PATH: join(rig.dir, "bin") } },
      "doctor",
      "--json",
      ...args,
    );
    const checks: { name: string; status: string; fix: string | null }[] = JSON.parse(stdout).checks;
    for (const { status, fix } of checks) expect(fix === null).toBe(status === "ok");
    return { exitCode, ...Object.fromEntries(checks.map(({ name, status }) => [name, status])) };
  };
  expect(await examine()).toMatchObject({
    exitCode: 0,
    tmux: "ok",
    git: "warning",
    config: "ok",
    registry: "warning",
    claude: "warning",
    "claude login": "warning",
    codex: "absent",
  });
  configure(rig, { daily_budget_usd: "much" });
  expect(await examine("--prune")).toMatchObject({ exitCode: 1, config: "error", registry: "ok" });
});
