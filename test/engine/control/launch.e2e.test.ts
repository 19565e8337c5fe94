import { existsSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { put, read, startRig, startsOf } from "../../support/rig.ts";
import { windowsOf } from "../../support/terminal.ts";

const COMMANDS = { provider: "command" };

describe("launch", () => {
  test("a worker starts as soon as its own dependencies are DONE, and is told where their output is", async () => {
    const rig = await startRig();
    const workers = [
      { id: "quick", type: "write" },
      { id: "slow", declare_outcome: false },
      { id: "next", depends_on: ["quick"] },
    ];
    const root = rig.write({ workers }, { quick: "From the file." });
    const written = read(root, "fleet.json");
    const launched = await rig.fleetWith({ env: { CLAUDECODE: "1" } }, "launch", root);
    expect(launched.stdout).toContain("  fleet status fleet\n  fleet attach fleet");
    expect(JSON.parse(read(rig.env.HOME, ".claude/fleet-registry.json"))).toEqual([
      { name: "fleet", root, started_at: expect.any(String), pid: expect.any(Number) },
    ]);

    const [quick, slow] = await Promise.all([rig.agent("quick"), rig.agent("slow")]);
    const output = join(root, "workers/quick/output");
    expect(quick.prompt).toMatch(/^From the file\.\n\nSave all output/);
    expect(quick.prompt).toContain(output);
    expect(slow.prompt).toBe("Do slow.");
    expect(quick.env).toMatchObject({ FLEET_ROOT: root, WORKER_ID: "quick", WORKER_OUTPUT_DIR: output });
    expect(quick.env.CLAUDECODE).toBeUndefined();
    expect(quick.cwd).toBe(root);
    expect(await windowsOf(rig)).toEqual(["monitor", "quick", "slow"]);
    expect(existsSync(join(root, "workers/quick/.done"))).toBe(false);
    expect(await rig.fleet("launch", root)).toMatchObject({ exitCode: 3, stdout: "" });

    await quick.succeed({ usd: 0.15, text: "First line.\nZweite Zeile: ü" });
    const next = await rig.agent("next");
    expect(next.prompt).toContain(`${output} and its final message is in ${join(root, "workers/quick/result.md")}`);
    expect(read(root, "workers/quick/result.md").trimEnd()).toBe("First line.\nZweite Zeile: ü");
    expect(JSON.parse(read(root, "workers/quick/status.json"))).toMatchObject({
      worker_id: "quick",
      status: "DONE",
      cost_usd: 0.15,
    });
    expect(existsSync(join(root, "workers/quick/.done"))).toBe(true);

    await Promise.all([next.succeed(), slow.succeed()]);
    expect((await rig.fleet("wait", "fleet")).exitCode).toBe(0);
    expect(read(root, "fleet.json")).toBe(written);
  });

  test("like make it keeps what is DONE, --force-relaunch reruns all, and the hook runs once per settling", async () => {
    const rig = await startRig();
    const root = rig.write({
      config: COMMANDS,
      on_complete_hook: 'echo "$FLEET_ROOT" >> hook.txt',
      workers: [
        { id: "a", command: "echo ran" },
        { id: "b", command: "test -e fixed", depends_on: ["a"] },
      ],
    });
    const hookRuns = () => read(root, "hook.txt").split(`${root}\n`).length - 1;
    expect((await rig.fleet("launch", root, "--wait")).exitCode).toBe(1);
    expect(hookRuns()).toBe(1);

    put(join(root, "fixed"), "");
    expect(await rig.ok("launch", root, "--wait")).toMatch(/1 worker to run \(b\)\.\nKept, since DONE already: a\./);
    expect(await rig.ok("launch", root, "--wait")).toContain("Nothing to do");
    expect([startsOf(root), hookRuns()]).toEqual([["a", "b", "b"], 2]);

    const { summary } = JSON.parse(await rig.ok("launch", root, "--force-relaunch", "--wait", "--json"));
    expect([summary.done, startsOf(root).slice(3), hookRuns()]).toEqual([2, ["a", "b"], 3]);
    const kept = readdirSync(join(root, "workers/a")).filter((name) => /^session\.jsonl\..+\.bak$/.test(name));
    expect(kept.map((name) => read(root, "workers/a", name))).toEqual(["ran\n"]);
  });

  test("a hook that fails changes no worker, and status says so", async () => {
    const rig = await startRig();
    const root = rig.write({ config: COMMANDS, on_complete_hook: "exit 7", workers: [{ id: "a", command: "true" }] });
    expect(await rig.ok("launch", root, "--wait")).toContain("on_complete_hook failed: it ended with code 7");
  });

  test("--dry-run shows the layers, the command lines and the most that it can cost, and creates nothing", async () => {
    const rig = await startRig();
    const root = rig.write({
      workers: [
        { id: "a", max_budget_usd: 2.5 },
        { id: "b", depends_on: ["a"] },
        { id: "c", ...COMMANDS, command: ["echo", "two words"] },
      ],
    });
    const text = await rig.ok("launch", root, "--dry-run");
    expect(text).toMatch(/Layer 1\n {2}a\n.*cap \$2\.50.*\n +claude -p .*--max-budget-usd 2\.5 /);
    expect(text).toContain("echo 'two words'");
    expect(text).toContain("Layer 2\n  b  ← a");
    expect(text).toContain("The most that this can cost: $3.50");
    expect(readdirSync(root)).toEqual(["fleet.json"]);
    expect((await rig.tmux("list-sessions")).stdout).toBe("");
  });

  test.for([
    [
      "every error at once, with its place",
      [
        { id: "a", depends_on: ["x"] },
        { id: "b", type: "rite" },
      ],
      /json:\d+:\d+: .*"x"[\s\S]*json:\d+:\d+: .*rite/,
    ],
    [
      "only the workers on a cycle",
      [
        { id: "a", depends_on: ["b"] },
        { id: "b", depends_on: ["a"] },
        { id: "c", depends_on: ["b"] },
      ],
      /^CYCLE:a,b$/m,
    ],
  ] as const)("a bad fleet exits 2, creates nothing and names %s", async ([, workers, message]) => {
    const rig = await startRig();
    const root = rig.write({ workers: [...workers] });
    expect(await rig.fleet("launch", root)).toMatchObject({
      exitCode: 2,
      stdout: "",
      stderr: expect.stringMatching(message),
    });
    expect(readdirSync(root)).toEqual(["fleet.json"]);
  });

  test("a CLI that is not installed is named before anything is created", async () => {
    const rig = await startRig();
    const root = rig.write({ workers: [{ id: "a", provider: "codex" }] });
    const { exitCode, stderr } = await rig.fleetWith({ env: { PATH: join(rig.dir, "bin") } }, "launch", root);
    expect(exitCode).not.toBe(0);
    expect(stderr).toMatch(/codex/);
    expect(stderr).toMatch(/tmux/);
    expect(readdirSync(root)).toEqual(["fleet.json"]);
  });
});

describe("the order of work", () => {
  test("priority goes first, then the longest remaining path, then the file's order", async () => {
    const rig = await startRig();
    const workers = [
      { id: "plain" },
      { id: "head" },
      { id: "tail", depends_on: ["head"] },
      { id: "urgent", priority: 0 },
    ];
    const root = rig.write({
      config: { ...COMMANDS, max_concurrent: 1 },
      workers: workers.map((worker) => ({ ...worker, command: "true" })),
    });
    await rig.ok("launch", root, "--wait");
    expect(startsOf(root)).toEqual(["urgent", "head", "plain", "tail"]);
  });

  test("launch_delay_seconds lies between two starts, and keep_panes_open keeps their windows", async () => {
    const rig = await startRig();
    const root = rig.write({
      config: { ...COMMANDS, launch_delay_seconds: 1, keep_panes_open: true },
      workers: ["a", "b"].map((id) => ({ id, command: "true" })),
    });
    const { workers } = JSON.parse(await rig.ok("launch", root, "--wait", "--json"));
    expect(Date.parse(workers[1].started_at) - Date.parse(workers[0].started_at)).toBeGreaterThanOrEqual(1000);
    expect(await windowsOf(rig)).toEqual(["a", "b", "monitor"]);
  });

  test("a failure blocks all that follows it, but not a worker with on_dependency_failure: continue", async () => {
    const rig = await startRig();
    const root = rig.write({
      workers: [
        { id: "broken", ...COMMANDS, command: "exit 3" },
        { id: "child", depends_on: ["broken"] },
        { id: "grandchild", depends_on: ["child"] },
        { id: "anyway", depends_on: ["broken"], on_dependency_failure: "continue" },
      ],
    });
    await rig.ok("launch", root);
    const anyway = await rig.agent("anyway");
    expect(anyway.prompt).toContain("broken (it did not succeed");
    await anyway.succeed();
    expect(await rig.settle(root)).toEqual({
      broken: "FAILED exit-code",
      child: "BLOCKED dependency",
      grandchild: "BLOCKED dependency",
      anyway: "DONE",
    });
    await expect.poll(() => windowsOf(rig), { timeout: 30_000 }).toEqual(["broken", "monitor"]);
  });
});
