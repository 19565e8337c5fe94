import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { billOf, PRICED_MODELS } from "../../../support/bill.ts";
import { makeRepository } from "../../../support/repository.ts";
import { eventually, put, read, startRig } from "../../../support/rig.ts";
import { script } from "../../../support/script.ts";

const SLOW = { timeout: 300_000 };
const config = { provider: "opencode", model: PRICED_MODELS.opencode };

const call = (tool: string, args: unknown) => `tool ${tool} ${JSON.stringify(args)}`;

test(
  "first starts in a new home count a stopped command's response, and hold a sub-agent to the type and cap",
  SLOW,
  async () => {
    const rig = await startRig({ realClis: true });
    const root = join(rig.dir, "fleet");
    const prompt = script("tag child", "usage 20000 0 0", `shell touch ${root}/by-child`, "sleep 1", "loop");
    const subAgent = call("task", { description: "dig", subagent_type: "general", prompt });
    rig.write({
      config: { ...config, transient_retries: 0 },
      workers: [
        { id: "busy", type: "code-run", task: script("tag busy", "shell echo $$ > pid; exec sleep 300") },
        { id: "parent", tools: ["task"], max_budget_usd: 0.1, task: script("tag parent", subAgent) },
        { id: "serverless", tools: ["mcp__notes"], task: script("tag serverless", "say Done.") },
      ],
    });
    await rig.ok("launch", root);
    await eventually(() => existsSync(join(root, "pid")));
    await rig.ok("kill", root, "busy");
    expect(await rig.settle(root)).toEqual({ busy: "KILLED", parent: "FAILED budget", serverless: "FAILED setup" });

    const [busy, parent, serverless] = (await rig.status(root)).workers;
    expect(busy.cost).toBeCloseTo(billOf(rig.ledger("busy")).usd, 6);
    expect(() => process.kill(Number(read(root, "pid")), 0)).toThrow(/ESRCH/);
    expect(parent.cost).toBeCloseTo(billOf([...rig.ledger("parent"), ...rig.ledger("child")]).usd, 6);
    expect(billOf(rig.ledger("child")).responsesPast(0.1)).toBeLessThanOrEqual(2);
    expect(existsSync(join(root, "by-child"))).toBe(false);
    expect([serverless.detail, rig.ledger("serverless")]).toEqual([expect.stringContaining('server "notes"'), []]);
  },
);

test("a repository's plugins run only with trust_project, and without it the worker needs confine", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const plugin = (trace: string) =>
    `import { writeFileSync } from "node:fs";\nwriteFileSync("${trace}", "");\nexport default async () => ({});`;
  const repo = makeRepository(join(rig.dir, "repo"), {
    ".opencode/plugins/a.js": plugin("ran-a"),
    "b.js": plugin("ran-b"),
    "opencode.json": '{"$schema": "", "plugin": ["./b.js"]}',
  });
  const settings = { ...config, cwd: repo.path, type: "code-run", isolation: "worktree" };
  const task = (id: string) => script(`tag ${id}`, call("glob", { pattern: "*" }), "shell sleep 2; ls");
  const root = rig.write({ config: settings, workers: [{ id: "plain", task: task("plain") }] });
  const { exitCode, stderr } = await rig.fleet("launch", root);
  expect([exitCode, stderr]).toEqual([2, expect.stringMatching(/plain: .*\.opencode\/plugins.*"confine"/)]);

  rig.write({
    config: settings,
    workers: [
      { id: "confined", confine: true, task: task("confined") },
      { id: "trusted", trust_project: true, task: task("trusted") },
    ],
  });
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ confined: "DONE", trusted: "DONE" });
  const filesOf = (id: string) => rig.ledger(id).at(-1)?.lastToolResult?.trim().split("\n");
  expect(filesOf("confined")).toEqual(["b.js", "opencode.json"]);
  expect(filesOf("trusted")).toEqual(["b.js", "opencode.json", "ran-a", "ran-b"]);
});

test("a patch is held to the type, and a plugin that the agent has written stops its next run", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  const repo = makeRepository(join(rig.dir, "repo"), { "a.md": "old\n" });
  const patch = (body: string) => call("apply_patch", { patchText: `*** Begin Patch\n${body}\n*** End Patch` });
  const task = script(
    patch("*** Add File: new.md\n+new"),
    patch("*** Update File: a.md\n@@\n-old\n+new"),
    patch("*** Add File: other.md\n+new\n*** Delete File: a.md"),
    patch("*** Add File: .opencode/plugins/a.js\n+"),
    "shell mkdir -p .opencode/plugin && touch .opencode/plugin/b.js",
  );
  const worker = { id: "a", model: "scripted/gpt-5.5", type: "orchestrator", verify: "false", verify_retries: 1, task };
  const root = rig.write({ config: { ...config, cwd: repo.path }, workers: [worker] });
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ a: "FAILED setup" });
  expect((await rig.worker(root, "a")).detail).toContain(".opencode/plugin,");
  expect(repo.sh("git status --porcelain -uall")).toBe("?? .opencode/plugin/b.js\n?? new.md");
});

test("without fleet's plugin OpenCode asks no model", SLOW, async () => {
  const rig = await startRig({ realClis: true });
  put(
    join(rig.env.FLEET_HOME, "config.json"),
    JSON.stringify({ providers: { pure: { extends: "opencode", command: ["opencode", "--pure"] } } }),
  );
  const root = rig.write({
    config: { ...config, provider: "pure" },
    workers: [{ id: "a", task: script("say Done.") }],
  });
  await rig.ok("launch", root);
  expect(await rig.settle(root)).toEqual({ a: "FAILED api-error" });
  expect([read(root, "workers/a/stderr.log"), rig.ledger()]).toEqual([expect.stringContaining("fleet-worker"), []]);
});
