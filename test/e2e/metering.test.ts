import { chmodSync, cpSync, rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { privateDir } from "../../lib/engine/state-dir/user-dirs.ts";
import { billOf, CLIS, type Cli, PRICED_MODELS } from "../support/bill.ts";
import { eventually, journalOf, put, type Rig, startRig } from "../support/rig.ts";
import { PINNED_CLIS } from "../support/scripted-model.ts";

const SLOW = { timeout: 300_000 };

const script = (tag: string, ...directives: string[]) =>
  ["Follow the script.", ...[`tag ${tag}`, ...directives].map((directive) => `\\@${directive}`)].join("\n");

const on = (cli: Cli, id: string, ...directives: string[]) => ({
  id,
  provider: cli,
  model: PRICED_MODELS[cli],
  task: script(id, ...directives),
});

/** Puts a script in front of the CLI on PATH. In it, $CLI is the real one. */
function wrap(rig: Rig, cli: Cli, body: string): void {
  const path = join(rig.dir, "wrappers", cli);
  put(path, `#!/bin/sh\nCLI=${join(PINNED_CLIS, cli)}\n${body}\nexec "$CLI" "$@"\n`);
  chmodSync(path, 0o755);
  rig.env.PATH = `${join(rig.dir, "wrappers")}${delimiter}${rig.env.PATH}`;
}

function moveCodexHome(rig: Rig): void {
  const home = join(rig.dir, "work account");
  cpSync(join(rig.env.HOME as string, ".codex"), home, { recursive: true });
  wrap(rig, "codex", `export CODEX_HOME="${home}"`);
}

const billed = (rig: Rig, ...tags: string[]): number => billOf(tags.flatMap(rig.ledger)).usd;

test("Codex and Gemini CLI stop at their caps wherever they keep their logs, and can be continued", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  moveCodexHome(rig);
  cpSync(join(rig.env.HOME as string, ".gemini"), join(rig.dir, "other/.gemini"), { recursive: true });
  wrap(
    rig,
    "gemini",
    `if [ "$WORKER_ID" = sandboxed ]; then export SANDBOX=sandbox-exec; else export GEMINI_CLI_HOME=${rig.dir}/other; fi`,
  );
  const endless = (input: number) => [`usage ${input} 10000 1000`, "sleep 1", "loop"];
  const workers = [
    on("codex", "codex", ...endless(30_000)),
    on("gemini", "moved", ...endless(150_000)),
    on("gemini", "sandboxed", ...endless(150_000)),
  ];
  const root = rig.write({ config: { max_budget_usd: 0.5 }, workers });
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({
    codex: "FAILED budget",
    moved: "FAILED budget",
    sandboxed: "FAILED budget",
  });
  for (const { id, cost } of (await rig.status(root)).workers) {
    const bill = billOf(rig.ledger(id));
    expect([1, 2], id).toContain(bill.responsesPast(0.5));
    expect(Math.abs(bill.usd - Number(cost)), id).toBeLessThanOrEqual(bill.responseUsd + 1e-6);
  }

  // The second time, the log is found only after the start, as for a conversation that an earlier release began.
  for (const tag of ["known", "unknown"]) {
    if (tag === "unknown") rmSync(placesOf(rig, root), { recursive: true });
    const before = Number((await rig.worker(root, "codex")).cost);
    await rig.ok("relaunch-worker", root, "codex", "--continue", "--message", script(tag, "sleep 1", "shell true"));
    expect((await rig.settle(root)).codex).toBe("DONE");
    expect(Number((await rig.worker(root, "codex")).cost) - before).toBeCloseTo(billed(rig, tag), 5);
  }
});

const placesOf = (rig: Rig, root: string): string =>
  join(rig.env.FLEET_HOME as string, "fleets", privateDir(root).split("/").at(-1) as string, "log-places");

test("the reaper finds the log of a Codex behind a wrapper", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  moveCodexHome(rig);
  const root = rig.write({ workers: [on("codex", "a", "shell true", "sleep 3", "shell true", "sleep 100")] });
  await rig.ok("launch", root);
  await rig.workerUntil(root, "a", ({ cost }) => cost);
  const { pid } = journalOf(root).find(({ type }) => type === "started").runner;
  process.kill(pid, "SIGSTOP");
  await eventually(() => rig.ledger("a").length === 3);
  process.kill(pid, "SIGKILL");
  await eventually(() => journalOf(root).some(({ type }) => type === "ended"));
  expect(await rig.worker(root, "a")).toMatchObject({ reason: "lost", cost: expect.closeTo(billed(rig, "a"), 5) });
});

test("a capped agent whose usage cannot be seen is stopped, on every CLI", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  wrap(rig, "codex", '[ "$WORKER_ID" = no-log ] && shift && set -- exec --ephemeral "$@"');
  const root = rig.write({
    config: { max_concurrent: 3, timeout_seconds: 30 },
    workers: [
      ...CLIS.map((cli) => on(cli, cli, "usage 0 0 0", "sleep 2", "loop")),
      on("codex", "no-log", "sleep 2", "loop"),
    ],
  });
  await rig.ok("launch", root);
  await rig.settle(root);
  for (const { id, reason, cost } of (await rig.status(root)).workers) {
    expect.soft({ reason, cost }, id).toEqual({ reason: "unmetered", cost: null });
    expect.soft(billOf(rig.ledger(id)).responses, id).toBeLessThanOrEqual(3);
  }
  expect((await rig.worker(root, "no-log")).detail).toMatch(/session log.*was not found.*CODEX_HOME/);
});

test(
  "no agent is called unmetered that has no cap, costs nothing, or runs many commands in one response",
  SLOW,
  async () => {
    const rig = await startRig({ realClis: true });
    const unseen = ["usage 0 0 0", "shell true", "shell true", "sleep 3"];
    const commands = 'for (const cmd of ["true", "true", "true", "sleep 3"]) await tools.exec_command({ cmd });';
    const root = rig.write({
      prices: { "scripted-model": { input: 0, output: 0 } },
      config: { type: "code-run" },
      workers: [
        { ...on("codex", "uncapped", ...unseen), max_budget_usd: 0 },
        on("pi", "free", ...unseen),
        { ...on("codex", "many", `tool exec ${JSON.stringify(commands)}`), model: "gpt-6.3-astra" },
      ],
    });
    await rig.ok("launch", root);
    expect(await rig.settle(root)).toEqual({ uncapped: "DONE", free: "DONE", many: "DONE" });
    expect((await rig.ok("view", root, "many")).match(/→ shell/g)).toHaveLength(4);
  },
);

test(
  "the fast tier, the one-hour cache and sub-agents are metered at their rates while the agent runs",
  SLOW,
  async () => {
    const rig = await startRig({ realClis: true });
    wrap(rig, "codex", `shift; set -- exec -c 'service_tier="fast"' "$@"`);
    const prompt = script("child", "usage 2000 0 30000", 'tool Glob {"pattern":"a"}', "sleep 200");
    const subAgent = JSON.stringify({
      description: "look",
      subagent_type: "general-purpose",
      model: "haiku",
      prompt,
      run_in_background: false,
    });
    const root = rig.write({
      workers: [
        on("codex", "fast", "usage 10000 5000 1000", "shell true", "sleep 200"),
        on("claude", "hour", "usage 100 0 100 50000", 'tool Glob {"pattern":"a"}', "sleep 200"),
        { ...on("claude", "parent", `tool Agent ${subAgent}`, "sleep 200"), tools: ["Agent"] },
      ],
    });
    await rig.ok("launch", root);
    await eventually(() => ["fast", "hour", "child"].every((tag) => rig.ledger(tag).length === 2));
    expect(rig.ledger("fast")[0]?.tier).toBe("priority");
    const bills = [billed(rig, "fast"), billed(rig, "hour"), billed(rig, "parent", "child")];
    const { workers } = await rig.until(root, ({ workers }) =>
      workers.every(({ cost }, index) => Math.abs(Number(cost) - Number(bills[index])) < 1e-5),
    );
    expect(workers.map(({ status, model }) => `${status} ${model}`)).toEqual([
      "RUNNING gpt-5.5",
      "RUNNING claude-sonnet-4-6",
      "RUNNING claude-sonnet-4-6",
    ]);

    await rig.ok("kill", root, "parent");
    expect((await rig.workerUntil(root, "parent", "KILLED")).cost).toBeCloseTo(Number(bills[2]), 5);
  },
);

/** How each CLI takes one prompt in the conversation that `attach --resume` names. */
const ONE_PROMPT: Record<Cli, string> = {
  claude: '"$CLI" -p "$@"',
  codex: 'id=$2; shift 2; "$CLI" exec --skip-git-repo-check "$@" resume "$id" -',
  gemini: '"$CLI" "$@"',
  qwen: '"$CLI" "$@"',
  pi: '"$CLI" -p "$@"',
  opencode: '"$CLI" run "$@"',
};

test("what is spent in attach --resume is booked apart, and a follow-up shows only its own cost", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  for (const cli of CLIS) {
    put(join(rig.dir, `${cli}.txt`), script(`${cli}-by-hand`, "usage 100000 0 5000", "say By hand."));
    wrap(rig, cli, `if [ -t 0 ]; then ${ONE_PROMPT[cli]} <${rig.dir}/${cli}.txt; exit; fi`);
  }
  put(join(rig.env.FLEET_HOME as string, "config.json"), JSON.stringify({ daily_budget_usd: 0.5 }));
  const root = rig.write({ config: { max_budget_usd: 0.1 }, workers: CLIS.map((cli) => on(cli, cli, "say First.")) });
  await rig.ok("launch", root);
  await rig.settle(root);
  for (const cli of CLIS) await rig.ok("attach", root, cli, "--resume");
  await eventually(() => CLIS.every((cli) => billed(rig, `${cli}-by-hand`) > 0));
  const hasWindow = async () => /\+$/m.test((await rig.tmux("list-windows", "-a", "-F", "#W")).stdout);
  await expect.poll(hasWindow, { timeout: 60_000 }).toBe(false);

  const { rows } = JSON.parse(await rig.ok("usage", "--by", "provider", "--json"));
  for (const cli of CLIS) {
    const row = rows.find(({ name }: { name: string }) => name === cli);
    expect.soft(row.interactive_cost, cli).toBeCloseTo(billed(rig, `${cli}-by-hand`), 5);
    expect.soft(row.cost, cli).toBeCloseTo(billed(rig, cli, `${cli}-by-hand`), 5);
  }
  expect(await rig.ok("usage")).toMatch(/was spent in attach --resume/);

  // The conversations also go on where fleet sees nothing of it.
  for (const [cli, ...args] of [
    ["codex", "exec", "--skip-git-repo-check", "-s", "read-only", "-m", "gpt-5.5", "resume"],
    ["qwen", "-m", "gpt-5.5", "--resume"],
  ] as const) {
    const { conversation } = journalOf(root).findLast(({ worker, progress }) => worker === cli && progress).progress;
    const input = script(`${cli}-outside`, "usage 100000 0 5000");
    await execa(join(PINNED_CLIS, cli), [...args, conversation], { cwd: root, env: rig.env, extendEnv: false, input });
    expect(billed(rig, `${cli}-outside`)).toBeGreaterThan(0.1);
  }

  for (const cli of CLIS)
    await rig.ok("relaunch-worker", root, cli, "--continue", "--message", script(cli, "say Again."));
  await rig.settle(root);
  for (const { id, status, cost } of (await rig.status(root)).workers)
    expect.soft({ status, cost }, id).toEqual({ status: "DONE", cost: expect.closeTo(billed(rig, id), 5) });
});

test(
  "a worker shows the model that answered, and a rejected model fails unless a fallback model is set",
  SLOW,
  async () => {
    const rig = await startRig({ realClis: true });
    const opus = (id: string, status: number, more = {}) => ({
      id,
      model: "opus",
      task: script(id, "only claude-opus-5-5", `http ${status}`),
      ...more,
    });
    const root = rig.write({
      workers: [
        opus("overloaded", 529),
        opus("strict", 529, { fail_on: ["model-fallback"], verify_retries: 2 }),
        opus("rejected", 404, { transient_retries: 2 }),
        opus("no-fallback", 404, { fallback_model: "opus" }),
        opus("allowed", 404, { fallback_model: "haiku" }),
        opus("agreed", 529, { fallback_model: "claude-sonnet-4-6" }),
        { id: "plain", model: "opus", task: script("plain") },
      ],
    });
    await rig.ok("launch", root);
    expect(await rig.settle(root)).toEqual({
      overloaded: "DONE",
      strict: "FAILED verify",
      rejected: "FAILED api-error",
      "no-fallback": "FAILED api-error",
      allowed: "DONE",
      agreed: "DONE",
      plain: "DONE",
    });
    const { workers, attention } = await rig.status(root);
    const shown = workers
      .filter(({ status }) => status === "DONE")
      .map(({ id, model, findings }) => [id, model, findings.map(({ kind }) => kind)]);
    expect(shown).toEqual([
      ["overloaded", "claude-haiku-5-5", ["model-fallback"]],
      ["allowed", "claude-haiku-5-5", ["model-fallback"]],
      ["agreed", "claude-sonnet-4-6", ["model-fallback"]],
      ["plain", "claude-opus-5-5", []],
    ]);
    expect(attention.map(({ worker }) => worker)).toEqual([
      "overloaded",
      "strict",
      "rejected",
      "no-fallback",
      "allowed",
    ]);
    expect((await rig.worker(root, "rejected")).detail).toMatch(/rejected the model claude-opus-5-5.*404/);
    expect(billOf(rig.ledger("strict")).responses).toBe(1);
    expect(rig.ledger("rejected").filter(({ status }) => status === 404).length).toBeLessThanOrEqual(2);
  },
);
