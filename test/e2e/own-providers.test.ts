import { existsSync, readdirSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { billOf, PRICED_MODELS } from "../support/bill.ts";
import { linkOf } from "../support/browser.ts";
import { contentsOf } from "../support/handing-out.ts";
import { eventually, put, type Rig, read, startRig } from "../support/rig.ts";
import { script } from "../support/script.ts";

const SECRET = "sk-second-account";

const configPathOf = (rig: Rig) => join(rig.env.FLEET_HOME, "config.json");

const configure = (rig: Rig, config: object) => put(configPathOf(rig), JSON.stringify(config));

const SECOND = { providers: { work: { extends: "claude", env: { ACCOUNT: "second", FOLDER: "~/work" } } } };

test("Claude Code runs behind a wrapper with a second account, and its fleet is still read when the config is gone", async () => {
  const rig = await startRig({ realClis: true });
  const [calls, second] = [join(rig.dir, "calls"), join(rig.env.HOME, "second")];
  const wrapper = `#!/bin/sh\necho "$ANTHROPIC_API_KEY $*" >>${calls}\nshift\nCLAUDE_CONFIG_DIR=$ACCOUNT_DIR exec claude "$@"\n`;
  put(join(rig.env.HOME, "claude-work"), wrapper, 0o755);
  const env = { ANTHROPIC_API_KEY: SECRET, ACCOUNT_DIR: "~/second" };
  configure(rig, { providers: { work: { extends: "claude", command: ["~/claude-work", "--own"], env } } });
  const worker = { id: "a", model: PRICED_MODELS.claude, verify: 'test -z "$ACCOUNT_DIR"' };
  const root = rig.write({ workers: [{ ...worker, provider: "work", task: script("tag a", "say First answer.") }] });

  const planned = JSON.parse(await rig.ok("launch", root, "--dry-run", "--json"));
  expect(planned.workers[0].argv.slice(0, 3)).toEqual([join(rig.env.HOME, "claude-work"), "--own", "-p"]);
  expect(planned.payers).toMatchObject([{ provider: "work", source: 'ANTHROPIC_API_KEY in its "env"' }]);
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  await rig.ok("relaunch-worker", root, "a", "--continue", "--message", script("tag a", "say Second answer."));
  expect(await rig.settle(root)).toEqual({ a: "DONE" });

  const { conversation, cost } = await rig.worker(root, "a");
  expect(cost).toBeCloseTo(billOf(rig.ledger("a")).usd, 4);
  expect(readdirSync(join(second, "projects"), { recursive: true }).join()).toContain(`${conversation}.jsonl`);
  expect(existsSync(join(rig.env.HOME, ".claude/projects"))).toBe(false);
  expect(read(calls)).toMatch(new RegExp(`^${SECRET} --own -p .*\n${SECRET} --own -p .*--resume ${conversation}`));
  expect(read(calls).split(SECRET)).toHaveLength(3);
  expect(JSON.stringify([planned, contentsOf(root)])).not.toContain(SECRET);
  expect(await rig.ok("usage", "--by", "provider")).toMatch(/^work /m);

  await rig.shutDown();
  rmSync(configPathOf(rig));
  const moved = join(rig.dir, "moved");
  renameSync(root, moved);
  expect(await rig.worker(moved, "a")).toMatchObject({ status: "DONE", provider: "work", cost });
  for (const command of [
    ["view", moved, "a"],
    ["feed", moved],
    ["report", moved],
  ]) {
    const output = await rig.ok(...command);
    expect(output, command[0]).toContain("Second answer.");
    expect(output, command[0]).not.toContain('"type":');
  }
});

test("a second account's failed login blocks only its own workers, and the first can be its fallback", async () => {
  const rig = await startRig();
  configure(rig, SECOND);
  const workers = [
    { id: "a", provider: "work" },
    { id: "waits", provider: "work" },
    { id: "moves", provider: "work", fallback: "claude" },
    { id: "first" },
  ];
  const root = rig.write({ config: { max_concurrent: 1 }, workers });
  await rig.ok("launch", root);
  const agent = await rig.agent("a");
  expect(agent.env).toMatchObject({ ACCOUNT: "second", FOLDER: join(rig.env.HOME, "work") });
  await agent.fail({ text: "Failed to authenticate. API Error: 401 OAuth token has expired" });
  for (const id of ["moves", "first"]) {
    const next = await rig.agent(id);
    expect(next.env.ACCOUNT).toBeUndefined();
    await next.succeed();
  }
  expect(await rig.settle(root)).toEqual({
    ...{ a: "FAILED api-error", waits: "BLOCKED provider" },
    ...{ moves: "DONE", first: "DONE" },
  });
  expect(JSON.stringify((await rig.status(root)).attention)).toContain('env of \\"work\\" in your config.json');

  rig.write({ workers: workers.map(({ id }) => ({ id })) });
  const { stderr } = await rig.fleet("relaunch-worker", root, "a", "--continue");
  expect(stderr).toContain('the conversation of "a" is with work, and claude cannot continue it');
});

test("a usage limit and a daily cap hold for one account, and a running fleet keeps the provider as it was pinned", async () => {
  const rig = await startRig();
  const providers = { ...SECOND.providers, third: { extends: "claude", env: { ACCOUNT: "third" } } };
  configure(rig, { providers, daily_budget_usd: { third: 0.1 } });
  const root = rig.write({
    config: { max_concurrent: 1, on_usage_limit: "wait" },
    workers: [
      ...["limited", "waits"].map((id) => ({ id, provider: "work" })),
      ...["spends", "capped"].map((id) => ({ id, provider: "third" })),
      { id: "first" },
    ],
  });
  await rig.ok("launch", root);
  const limited = await rig.agent("limited");
  providers.third.env.ACCOUNT = "changed";
  configure(rig, { providers, daily_budget_usd: { third: 0.1 } });
  await limited.fail({ text: "You've hit your usage limit" });
  const spends = await rig.agent("spends");
  expect(spends.env.ACCOUNT).toBe("third");
  await spends.succeed({ usd: 0.3 });
  await (await rig.agent("first")).succeed();
  await rig.workerUntil(root, "first", "DONE");
  expect((await rig.status(root)).workers.map(({ status, reason }) => reason ?? status)).toEqual([
    ...["usage-limit", "usage-limit", "DONE", "daily-budget", "DONE"],
  ]);
});

test("a confined worker on a provider with a second HOME reads neither the operator's keys nor its fallback's", async () => {
  const rig = await startRig({ realClis: true });
  put(join(rig.env.HOME, ".ssh/id_decoy"), "decoy-key\n");
  const second = join(rig.dir, "second");
  put(join(second, "note"), "readable-note\n");
  const spare = { extends: "claude", env: { ANTHROPIC_API_KEY: SECRET } };
  configure(rig, { providers: { work: { extends: "claude", env: { HOME: second } }, spare } });
  const look = `shell cat ~/note ${rig.env.HOME}/.ssh/id_decoy; grep -rho 'sk-[a-z-]*' ${rig.env.FLEET_HOME}; true`;
  const worker = { id: "a", provider: "work", fallback: "spare", type: "code-run", confine: true };
  const root = rig.write({ workers: [{ ...worker, task: script("tag a", look) }] });
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ a: "DONE" });
  const seen = rig.ledger("a").at(-1)?.lastToolResult;
  expect(seen).toContain("readable-note");
  expect(seen).not.toMatch(new RegExp(`decoy-key|${SECRET}`));
});

test("a caller over HTTP can name a user's own provider, cannot define one, and sees none of its values", async () => {
  const rig = await startRig();
  configure(rig, { providers: { work: { extends: "claude", env: { KEY: SECRET } } } });
  const root = rig.write({ workers: [{ id: "idle", provider: "command", command: "true" }] });
  await rig.ok("launch", root);
  const link = new URL(await linkOf(rig.fleet("serve", "--port", "0")));
  const headers = {
    authorization: `Bearer ${/token=([\w-]+)/.exec(link.href)?.[1]}`,
    "content-type": "application/json",
  };
  const call = async (path: string, body?: object) =>
    (await fetch(new URL(path, link), { headers, ...(body && { method: "POST", body: JSON.stringify(body) }) })).text();
  const workers = `/api/fleets/${encodeURIComponent(root)}/workers`;
  expect(JSON.parse(await call("/api/providers")).providers.at(-1)).toBe("work");
  expect(await call(workers, { task: "Mine", provider: { extends: "claude", command: ["true"] } })).toContain("error");
  const { worker } = JSON.parse(await call(workers, { task: "Do it", provider: "work" }));
  const agent = await rig.agent(worker.id);
  expect(agent.env.KEY).toBe(SECRET);
  const shown = [await call("/api/snapshot"), await call(`${workers}/${worker.id}`), ...agent.argv].join();
  expect(shown).toContain('"provider":"work"');
  expect(shown).not.toContain(SECRET);
});

test("spawn, its reviewers, attach --resume and doctor take a user's own provider", async () => {
  const rig = await startRig();
  const [opened, wrapper] = [join(rig.dir, "opened"), join(rig.dir, "wrapper")];
  const cases = `-p) exec claude "$@";; --version) echo 9.9.9;; auth) test "$ACCOUNT" = second;;`;
  put(wrapper, `#!/bin/sh\ncase $1 in ${cases} *) echo "$ACCOUNT $*" >${opened};; esac\n`, 0o755);
  const gone = { extends: "codex", command: "no-such-wrapper" };
  configure(rig, { providers: { work: { ...SECOND.providers.work, command: wrapper }, gone } });
  const root = rig.write({ workers: [{ id: "idle", provider: "command", command: "true" }] });
  const spawn = (...flags: string[]) => rig.fleet("spawn", "Do it", "--fleet", root, "--id", "a", ...flags);
  expect((await spawn("--agent", "gone")).stderr).toContain('no-such-wrapper, the "command" of the provider gone');
  await spawn("--agent", "work/opus", "--review", "work/haiku", "--type", "read-only");
  const author = await rig.agent("a");
  await author.succeed();
  const reviewer = await rig.agent("a.review");
  expect([author.env.ACCOUNT, reviewer.env.ACCOUNT]).toEqual(["second", "second"]);
  await reviewer.succeed({ text: '{"verdict": "approve", "comments": "Fine."}' });
  await rig.workerUntil(root, "a", "DONE");

  await rig.fleet("attach", root, "a", "--resume");
  await eventually(() => existsSync(opened) && read(opened).endsWith("\n"));
  expect(read(opened)).toMatch(new RegExp(`^second .*--resume ${author.conversation}`));

  rmSync(join(rig.dir, "bin/claude"));
  const { checks } = JSON.parse((await rig.fleet("doctor", "--json")).stdout);
  expect(checks.filter(({ name }) => /^(work|gone)/.test(name))).toMatchObject([
    { name: "work", detail: expect.stringContaining("9.9.9") },
    { name: "work login", status: "ok" },
    { name: "gone", status: "warning", detail: "no-such-wrapper is not found or not executable" },
  ]);
});
