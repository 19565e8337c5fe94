import { spawn } from "node:child_process";
import { once } from "node:events";
import { appendFileSync, closeSync, existsSync, openSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../lib/system/package.ts";
import { put, read, startRig } from "../support/rig.ts";

const capture = (name: string) => read(packagePath("test/streams", `${name}.jsonl`));

const UNFINISHED = `${capture("claude/tools").split("\n").slice(0, 3).join("\n")}\n`;

/** As the scripts leave a folder: no journal, and status files that say "running" for ever. */
async function scriptsRan(streams: Record<string, string>, ...others: Record<string, unknown>[]) {
  const rig = await startRig();
  const ran = Object.keys(streams).map((id) => ({ id, status: "running", started_at: "2026-01-01T00:00:00Z" }));
  const root = rig.write({
    type: "dag",
    status: "running",
    fleet_id: "old",
    launched_at: "2026-01-01T00:00:00Z",
    config: { record: false },
    workers: [...ran, ...others],
  });
  for (const [id, stream] of Object.entries(streams)) {
    put(join(root, "workers", id, "session.jsonl"), stream);
    put(join(root, "workers", id, "status.json"), '{"status":"RUNNING","cost_usd":99}');
  }
  return { rig, root };
}

describe("a folder that the dag-fleet scripts ran", () => {
  test("is read from its streams alone", async () => {
    const streams = {
      good: `a line of stderr\n${capture("claude/tools")}`,
      bad: capture("claude/http-500"),
      cut: UNFINISHED,
    };
    const { rig, root } = await scriptsRan(streams, { id: "next", depends_on: ["bad"] });
    expect((await rig.status(root)).workers).toMatchObject([
      { status: "DONE", cost: 0.01626, turns: 4, last_msg: "The report is written." },
      { status: "FAILED", reason: "api-error" },
      { status: "FAILED", reason: "lost", cost_estimated: true },
      { status: "BLOCKED", reason: "dependency" },
    ]);
    expect(await rig.ok("report", root)).toContain("```text\nThe report is written.\n```");
    expect(await rig.ok("view", root, "good")).toContain("→ Bash echo checked");
    expect(await rig.ok("feed", root, "--agent", "good")).toMatch(/RUNNING[\s\S]*Bash echo checked[\s\S]*DONE$/);
    expect(existsSync(join(root, "logs"))).toBe(false);
  });

  test("shows a worker that they still run as RUNNING, and is not taken over meanwhile", async () => {
    const { rig, root } = await scriptsRan({ a: UNFINISHED });
    const stream = join(root, "workers/a/session.jsonl");
    const fd = openSync(stream, "a");
    const writer = spawn("cat", { stdio: ["pipe", fd, "ignore"] });
    closeSync(fd);
    onTestFinished(() => void writer.kill());
    expect((await rig.worker(root, "a")).status).toBe("RUNNING");
    expect((await rig.fleet("launch", root)).exitCode).toBe(3);
    expect(await rig.fleet("kill", root, "a")).toMatchObject({
      exitCode: 3,
      stderr: expect.stringContaining("dag-fleet"),
    });

    const waiting = rig.fleet("wait", root, "--json");
    appendFileSync(stream, capture("claude/tools").slice(UNFINISHED.length));
    writer.stdin?.end();
    await once(writer, "exit");
    expect(JSON.parse((await waiting).stdout).workers).toMatchObject([{ status: "DONE", cost: 0.01626 }]);
  });

  test("is taken over by launch, which keeps what is DONE and what was spent", async () => {
    const { rig, root } = await scriptsRan({ good: capture("claude/tools"), cut: capture("claude/max-turns") });
    const before = await rig.worker(root, "cut");
    const launch = await rig.fleet("launch", root, "--json");
    expect([JSON.parse(launch.stdout), launch.stderr]).toMatchObject([{ queued: ["cut"], kept: ["good"] }, ""]);
    await (await rig.agent("cut")).succeed({ usd: 0.15 });
    expect(await rig.settle(root)).toEqual({ good: "DONE", cut: "DONE" });
    expect(before.cost).toBeGreaterThan(0);
    expect(await rig.worker(root, "cut")).toMatchObject({
      retries: 1,
      cost: expect.closeTo(Number(before.cost) + 0.15, 6),
    });
  });

  test("is taken over by accept, which starts the dependent", async () => {
    const { rig, root } = await scriptsRan({ cut: UNFINISHED }, { id: "next", depends_on: ["cut"] });
    await rig.ok("accept", root, "cut");
    await (await rig.agent("next")).succeed();
    expect(await rig.settle(root)).toEqual({ cut: "DONE accepted", next: "DONE" });
  });

  test.each([
    ["lgtm", { status: "DONE" }],
    ["iterate", { status: "FAILED", reason: "review" }],
  ])("of type iterative, whose last review says %s, shows its reviewer as %j", async (verdict, reviewer) => {
    const { rig, root } = await scriptsRan({ a: capture("claude/success"), reviewer: capture("claude/success") });
    rig.write({ type: "iterative", stop_reason: "ended", workers: [{ id: "a" }, { id: "reviewer" }] });
    put(join(root, "iterations/1/review.md"), "verdict: iterate");
    put(join(root, "iterations/2/review.md"), `verdict: ${verdict}`);
    put(join(root, "iterations/3/notes.md"), "The scripts make the next folder before they stop.");
    expect((await rig.status(root)).workers).toMatchObject([{ status: "DONE" }, reviewer]);
    expect(await rig.ok("report", root)).toContain("| reviewer |");
  });

  test("of type autoresearch can be read, although its workdir is gone", async () => {
    const { rig, root } = await scriptsRan({});
    put(join(root, "fleet.json"), JSON.stringify({ problem: { eval_command: "./run", workdir: "/gone" } }));
    put(join(root, "logs/session-iter-1.jsonl"), capture("claude/success"));
    expect((await rig.status(root)).workers).toMatchObject([{ id: "autoresearch", status: "PENDING" }]);
    expect(await rig.ok("report", root)).toContain("| autoresearch |");
  });
});

describe("two published runs against real models", () => {
  const folder = process.env.FLEET_REAL_FLEETS ?? packagePath("../shared/real-fleets");
  const ABSENT = "they are not part of this repository; set FLEET_REAL_FLEETS to the folder that holds them";

  test("claude-race is 3 DONE at $0.8357", async ({ skip }) => {
    skip(!existsSync(folder), ABSENT);
    const [rig, root] = [await startRig(), join(folder, "claude-race")];
    expect((await rig.status(root)).workers.map(({ id, status, cost }) => [id, status, cost?.toFixed(4)])).toEqual([
      ["racer-astar", "DONE", "0.3618"],
      ["racer-dijkstra", "DONE", "0.3669"],
      ["leaderboard", "DONE", "0.1069"],
    ]);
    expect(await rig.ok("report", root)).toContain("**Succeeded** · 3/3 done · $0.8357");
  });

  test("codex-tests is 8 DONE and an API error, with cached tokens at their own price", async ({ skip }) => {
    skip(!existsSync(folder), ABSENT);
    const [rig, root] = [await startRig(), join(folder, "codex-tests")];
    const report = await rig.ok("report", root);
    expect(report).toContain("**Did not succeed** · 8/9 done, 1 failed · ≈$3.218");
    expect(report).toContain("| test-writer-1 | DONE | gpt-5.3-codex | ≈$0.4971 |");
    expect(await rig.worker(root, "validator")).toMatchObject({ reason: "api-error", cost: expect.closeTo(0.1141, 4) });
  });
});
