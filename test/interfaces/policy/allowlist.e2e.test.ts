import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { afterAll, beforeAll, expect, test, vi } from "vitest";
import { readDraft } from "../../../lib/engine/state-dir/validated.ts";
import { allowlist } from "../../../lib/interfaces/policy/allowlist.ts";
import { copyLiveFolder } from "../../support/live-folders.ts";
import { read, startRig } from "../../support/rig.ts";
import { overStdio } from "../mcp/client.ts";

beforeAll(() => void vi.stubEnv("FLEET_HOME", "/nonexistent"));
afterAll(() => void vi.unstubAllEnvs());

const policy = allowlist(5);

const pinOf = (worker: object, top: object = {}) =>
  readDraft("/nonexistent", Buffer.from(JSON.stringify({ workers: [{ id: "a", task: "Do.", ...worker }], ...top })), {})
    .pin;

test.each([
  {},
  { type: "code-run", model: "haiku", max_turns: 3, priority: 0, cwd: "/", max_budget_usd: 5 },
  { provider: "codex", model: "gpt-5.5", transient_retries: 2 },
  { for_each: { glob: "*", max_items: 50 }, result_schema: {}, inputs: ["{{item}}"] },
  { isolation: "worktree", repo: "/", base_branch: "main", merge: "auto", hold: true },
])("a caller may set %j", (worker) => policy(pinOf(worker), undefined));

const isolated = { isolation: "worktree" };

test.each<[string, object, object?]>([
  ["command", { provider: "command", command: "true" }],
  ["max_budget_usd", { max_budget_usd: 0 }],
  ["max_budget_usd", { max_budget_usd: 5.01 }],
  ["for_each", { for_each: { glob: "*" } }],
  ["for_each", { for_each: Array.from({ length: 51 }, (_, item) => item) }],
  ["fallback", { fallback: "codex" }],
  ["review", { review: true }],
  ["review", {}, { config: { review: "codex" } }],
  ["config.review", { review: false }, { config: { review: "codex" } }],
  ["candidates", { candidates: 2 }],
  ["candidates", { candidates: 2, pick: { score: "true", direction: "minimize" } }],
  ["optimize", { ...isolated, optimize: { score: "true", direction: "minimize" } }],
  ["verify", { verify: ["true"] }],
  ["setup", { ...isolated, setup: ["true"] }],
  ["teardown", { ...isolated, teardown: ["true"] }],
  ["copy_files", { ...isolated, copy_files: [".env"] }],
  ["repo", { ...isolated, repo: "ssh://127.0.0.1/x.git" }],
  ["merge", { ...isolated, merge: "pr" }],
  ["merge_into", { ...isolated, merge: "auto", merge_into: "main" }],
  ["branch", { ...isolated, branch: "main" }],
  ["env", { env: { A: "b" } }],
  ["env_names", { env_names: ["A"] }],
  ["tools", { tools: ["Bash"] }],
  ["add_dirs", { add_dirs: ["/"] }],
  ["sandbox", { provider: "codex", sandbox: "danger-full-access" }],
  ["trust_project", { trust_project: true }],
  ["host", { host: "big" }],
  ["host", { host: ["local", "c"] }, { hosts: { c: { slurm: {} } } }],
  ["fallback_model", { fallback_model: "opus" }],
  ["trust_project", {}, { config: { trust_project: true } }],
  ["tools", { preset: "p" }, { presets: { p: { tools: ["Bash"] } } }],
  ["on_complete_hook", {}, { on_complete_hook: "true" }],
  ["config.notify", {}, { config: { notify: [{ on: ["done"], command: "true" }] } }],
  ["config.max_concurrent", {}, { config: { max_concurrent: 50 } }],
  ["prices", {}, { prices: { sonnet: { input: 0, output: 0 } } }],
])("only the operator may set %s, and then only just so: %j", (key, worker, top) => {
  const pin = pinOf(worker, top);
  expect(() => policy(pin, undefined)).toThrow(`"${key}"`);
  expect(() => policy(pin, undefined, [])).toThrow(`"${key}"`);
  expect(() => policy(pin, pinOf({ ...worker, priority: 1 }, top))).toThrow(`"${key}"`);
  policy(pin, JSON.parse(JSON.stringify(pin)));
});

test("only the operator may make a loop", () => {
  const workers = [
    { id: "a", task: "Do." },
    { id: "b", task: "Judge.", depends_on: "a", loop: { from: "a" } },
  ];
  expect(() => policy(pinOf({}, { workers }), undefined)).toThrow('allow "loop" of worker "a", "loop" of worker "b".');
});

test("nothing can be pinned for later, in a default that every worker overrides or in a preset", () => {
  const lurking = [
    ['"config.host"', pinOf({ host: "local" }, { config: { host: "big" } })],
    ['the host "big"', pinOf({}, { hosts: { big: { ssh: "elsewhere" } } })],
    ['the host "local"', pinOf({}, { hosts: { local: { max_concurrent: 1 } } })],
    ['"config.verify"', pinOf({ verify: [] }, { config: { verify: ["true"] } })],
    ['preset "codex"', pinOf({}, { presets: { codex: { verify: ["true"] } } })],
  ] as const;
  for (const [name, pin] of lurking) {
    for (const pinned of [undefined, pinOf({})]) expect(() => policy(pin, pinned)).toThrow(name);
    policy(pin, pin);
  }
  allowlist(0.5)(pinOf({ max_budget_usd: 0.5 }), undefined);
});

test("a key that is added later is refused, at every level", () => {
  const pin = pinOf({});
  for (const level of [pin.definition, pin.definition.config, pin.definition.workers[0]])
    Object.assign(level, { later: "x" });
  expect(() => policy(pin, undefined)).toThrow('"later", "config.later", "later" of worker "a"');
});

test("no tool pins or starts a fleet.json with a shell command, until the operator has launched it", async () => {
  const rig = await startRig();
  const { call, refusal } = await overStdio(rig);
  const runs = join(rig.dir, "runs");
  const write = (word: string) =>
    rig.write({ workers: [{ id: "a", provider: "command", command: `echo ${word} >> ${runs}` }] });
  const fleet = write("one");
  const refusesAll = async (fleet: string, ...more: [string, object][]) => {
    const calls: [string, object][] = [["launch", { fleet }], ["relaunch", { fleet, id: "a" }], ...more];
    for (const [name, args] of calls) expect(await refusal(name, args)).toContain("only the operator");
  };
  const file = read(fleet, "fleet.json");
  await refusesAll(fleet, ["spawn", { fleet, task: "Harmless" }], ["dispatch_mission", { mission_id: `${fleet}:a` }]);
  expect([readdirSync(fleet), read(fleet, "fleet.json"), existsSync(runs)]).toEqual([["fleet.json"], file, false]);

  await rig.ok("launch", fleet, "--wait");
  await call("relaunch", { fleet, id: "a" });
  await call("wait_for_mission", { mission_id: `${fleet}:a` });
  expect(await call("launch", { fleet })).toMatchObject({ kept: ["a"] });

  // Adding a worker pins that worker alone, and a copy of a fleet has no pin.
  write("two");
  const spawning = call("spawn", { fleet, task: "Harmless", wait: true });
  await (await rig.agent("harmless")).succeed({ text: "Fine." });
  expect(await spawning).toMatchObject({ status: "DONE", result: "Fine." });
  await refusesAll(fleet);
  const copy = join(rig.dir, "copy");
  copyLiveFolder(fleet, copy);
  await refusesAll(copy, ["message", { fleet: copy, id: "a", text: "Again" }]);
  expect(read(runs)).toBe("one\none\n");

  for (const more of [{ max_budget_usd: 0 }, { max_budget_usd: 6 }, { provider: "command" }, { env: { A: "b" } }])
    expect(await refusal("spawn", { task: "Do", ...more })).toContain(Object.keys(more)[0]);
});

test("a worker's own server hands out work only within that worker's cap and type", async () => {
  const rig = await startRig();
  const fleet = rig.write({ workers: [{ id: "lead", type: "reviewer", max_budget_usd: 2 }] });
  await (await overStdio(rig)).call("launch", { fleet });
  const lead = await rig.agent("lead");
  const { call, refusal } = await overStdio(rig, { env: { FLEET_ROOT: fleet, WORKER_ID: "lead" } });
  const mission_id = `${fleet}:lead`;
  const operators = {
    plan_project: { prompt: "Do" },
    create_project: { name: "x" },
    create_mission: { project_id: fleet, title: "x", prompt: "Do" },
    dispatch_mission: { mission_id },
    cancel_mission: { mission_id },
    launch: { fleet },
    relaunch: { fleet, id: "lead" },
  };
  for (const [name, args] of Object.entries(operators)) expect(await refusal(name, args)).toContain("the operator's");
  expect(await refusal("spawn", { task: "Do", type: "code-run" })).toContain("wider");
  expect(await refusal("spawn", { task: "Do", max_budget_usd: 3 })).toContain("its parent's");
  expect(await refusal("spawn", { task: "Do", folder: rig.dir })).toContain("folder");

  await call("spawn", { task: "Help" });
  expect((await call("status", { fleet })).workers[1]).toMatchObject({
    type: "reviewer",
    max_budget_usd: 1,
    parent: "lead",
  });
  await (await rig.agent("help")).succeed();
  await call("wait_for_mission", { mission_id: `${fleet}:help` });
  expect(await call("message", { fleet, id: "help", text: "More" })).toMatchObject({ delivery: "next-attempt" });
  await lead.succeed();
  await call("wait_for_mission", { mission_id });
});

test("a caller may launch a group with vars, but not give new vars to a fleet that has the operator's commands", async () => {
  const rig = await startRig();
  const { call, refusal } = await overStdio(rig);
  const definition = (keys: object) => ({
    vars: { x: null },
    workers: [{ id: "g", task: "{{vars.x}}", for_each: ["a"], ...keys }],
  });
  const fleet = rig.write(definition({}));
  await call("launch", { fleet, vars: { x: "Hello" } });
  const member = await rig.agent("g.a");
  expect(member.prompt).toMatch(/^Hello/);
  await member.succeed();
  await rig.settle(fleet);

  rig.write(definition({ verify: "true" }));
  await rig.ok("launch", fleet);
  expect(await call("launch", { fleet })).toMatchObject({ queued: [], stale: [{ id: "g" }, { id: "g.a" }] });
  expect(await refusal("launch", { fleet, vars: { x: "Other" } })).toContain('"verify"');
});
