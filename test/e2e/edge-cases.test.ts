import { spawn } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, onTestFinished, test } from "vitest";
import { packagePath } from "../../lib/system/package.ts";
import { isLive, put, type Rig, read, startRig } from "../support/rig.ts";
import { MODEL } from "../support/stand-ins.ts";
import { FLEET } from "../support/terminal.ts";

const SOLO = { workers: [{ id: "a" }] };
const CHAIN = { workers: [{ id: "a" }, { id: "b", depends_on: ["a"] }] };

async function launched(definition: Parameters<Rig["write"]>[0] = SOLO, prompts = {}) {
  const rig = await startRig();
  const root = rig.write(definition, prompts);
  await rig.ok("launch", root);
  const ended = async (id = "a") => rig.workerUntil(root, id, ({ ended_at }) => ended_at);
  return { rig, root, ended, agent: await rig.agent("a") };
}

describe("the user's own tmux and shell", () => {
  test("sessions named api-old and api are neither adopted nor killed by the fleet api", async () => {
    const rig = await startRig();
    const panes = async () => (await rig.tmux("list-panes", "-a", "-F", "#S #W #{pane_pid}")).stdout;
    const root = rig.write(SOLO, {}, "api");
    for (const foreign of ["api-old", "api"]) {
      await rig.tmux("new-session", "-d", "-s", foreign, "-n", "a", "cat");
      const before = await panes();
      await rig.ok("launch", root);
      await rig.agent("a");
      await rig.ok("kill", root, "all", "--force");
      expect(await panes()).toBe(before);
    }
  });

  test("every command works on site.v2 in a folder named my fleet's #(x) ü, and nothing is expanded", async () => {
    const rig = await startRig();
    put(join(rig.dir, "bin/x"), `#!/bin/sh\ntouch ${rig.dir}/expanded\n`);
    await execa("chmod", ["+x", join(rig.dir, "bin/x")]);
    const root = rig.write({ ...SOLO, fleet_name: "site.v2" }, {}, "my fleet's #(x) ü");
    const pasted = (await rig.status(root)).attention[0].command?.replace(/^fleet/, FLEET);
    await execa("sh", ["-c", `${pasted}`], { env: rig.env, extendEnv: false });
    const agent = await rig.agent("a");
    expect([agent.cwd, agent.env.FLEET_ROOT]).toEqual([root, root]);
    expect(await rig.ok("list")).toContain(root);
    for (const line of [
      "validate",
      "dag",
      "status",
      "view a",
      "feed",
      "kill a",
      "relaunch-worker a",
      "kill a",
      "accept a",
      "wait",
      "report",
      "reset",
      "kill all --force",
    ]) {
      const [command, ...rest] = line.split(" ");
      await rig.ok(command, "site.v2", ...rest);
    }
    expect(existsSync(join(rig.dir, "expanded"))).toBe(false);
  });

  test("a fleet runs to its end under base-index 1, destroy-unattached and a shell that is not POSIX", async () => {
    const options = ["base-index 1", "pane-base-index 1", "destroy-unattached on", "default-shell /bin/false"];
    const rig = await startRig({ tmuxConf: options.map((option) => `set -g ${option}\n`).join("") });
    const root = rig.write(CHAIN);
    await rig.ok("launch", root);
    expect((await rig.tmux("show-options", "-gv", "destroy-unattached")).stdout).toBe("on");
    for (const id of ["a", "b"]) await (await rig.agent(id)).succeed();
    expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
  });

  test.for(["no tmux server", "an older tmux server"])(
    "with %s, workers see the launching shell's variables",
    async (server) => {
      const rig = await startRig();
      Object.assign(rig.env, { ANTHROPIC_API_KEY: "stale", SINCE_UNSET: "stale" });
      if (server.includes("older")) await rig.tmux("new-session", "-d", "cat");
      await rig.fleetWith({ env: { ANTHROPIC_API_KEY: "fresh", SINCE_UNSET: undefined } }, "launch", rig.write(CHAIN));
      await (await rig.agent("a")).succeed();
      const { env } = await rig.agent("b");
      expect([env.ANTHROPIC_API_KEY, env.SINCE_UNSET]).toEqual(["fresh", undefined]);
    },
  );
});

describe("the agent's process", () => {
  test("a 300 KB prompt with quotes, backticks and $(…) arrives byte for byte, and stdin is then closed", async () => {
    const prompt = "'single' \"double\" `touch ran` $(touch ran) $HOME \\n ü\n".repeat(6000);
    const { root, agent } = await launched({ ...SOLO, config: { declare_outcome: false } }, { a: prompt });
    // The stand-in reports only once it has read to the end.
    expect([prompt.length > 300_000, agent.prompt === prompt]).toEqual([true, true]);
    expect(existsSync(join(root, "ran"))).toBe(false);
  });

  test("kill ends a server that the worker started with setsid, and spares an unrelated claude", async () => {
    const { rig, root, agent } = await launched();
    const stranger = spawn(join(rig.dir, "bin/claude"), { env: { ...rig.env, WORKER_ID: "a" }, stdio: "ignore" });
    onTestFinished(() => void stranger.kill());
    const unrelated = await rig.agent("a");
    const server = Number(await agent.shell("setsid sleep 600 >/dev/null 2>&1 & echo $!"));
    expect(isLive(server)).toBe(true);
    await rig.ok("kill", root, "a");
    expect([agent.pid, server, unrelated.pid].map(isLive)).toEqual([false, false, true]);
  });

  test("a CLI that exits 0 with no result, or is killed, is FAILED crashed with the end of its stderr", async () => {
    const { rig, agent, ended } = await launched({ workers: [{ id: "a" }, { id: "b" }] });
    const killed = await rig.agent("b");
    for (const each of [agent, killed]) await each.write(`${"noise\n".repeat(5000)}out of memory\n`, 2);
    await agent.exit(0);
    process.kill(killed.pid, "SIGKILL");
    for (const id of ["a", "b"])
      expect(await ended(id)).toMatchObject({
        status: "FAILED",
        reason: "crashed",
        detail: expect.stringContaining("out of memory"),
      });
  });

  test("a CLI that prints its result and never exits is stopped after a grace, and the result stands", async () => {
    const { agent, ended } = await launched();
    await agent.respond({ usd: 0.15, text: "Done." });
    await agent.emit(agent.result());
    expect(await ended()).toMatchObject({ status: "DONE", cost: 0.15 });
    expect(isLive(agent.pid)).toBe(false);
  });
});

describe("the agent's stream", () => {
  test("subtype success with is_error is FAILED api-error, with the message, even on exit 0", async () => {
    const { agent, ended } = await launched();
    await agent.emit(agent.result({ is_error: true, result: "API Error: 500 Internal server error" }));
    await agent.exit(0);
    expect(await ended()).toMatchObject({
      status: "FAILED",
      reason: "api-error",
      detail: "API Error: 500 Internal server error",
    });
  });

  test("a run that succeeds after a rejected rate limit, or after Codex reconnected, is DONE", async () => {
    const rig = await startRig();
    await execa("cp", [join(rig.dir, "bin/claude"), join(rig.dir, "bin/codex")]);
    const root = rig.write({ workers: [{ id: "a" }, { id: "b", provider: "codex" }] });
    await rig.ok("launch", root);
    const [claude, codex] = await Promise.all([rig.agent("a"), rig.agent("b")]);
    await claude.emit({ type: "rate_limit_event", rate_limit_info: { status: "rejected", resetsAt: 4e9 } });
    await claude.succeed();
    const stream = read(packagePath("test/streams/codex/transient-500.jsonl"));
    expect(stream).toMatch(/"type":"error".*Reconnecting/);
    await codex.write(stream);
    await codex.exit(0);
    expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
  });

  test("one response that arrives as several events with the same id and usage is counted once", async () => {
    const { rig, root, agent } = await launched();
    const usage = { input_tokens: 100_000, output_tokens: 0 };
    const part = (text: string) => ({
      type: "assistant",
      message: { id: "m", model: MODEL, usage, content: [{ type: "text", text }] },
    });
    await agent.emit(part("one"), part("two"), part("three"));
    expect(await rig.workerUntil(root, "a", ({ last_msg }) => last_msg === "three")).toMatchObject({
      cost: 0.3,
      turns: 1,
    });
  });

  test("a 15 MB line, plain text and a last line cut inside a character leave status right and the log whole", async () => {
    const { root, agent, ended } = await launched();
    const huge = { type: "user", message: { content: [{ type: "tool_result", content: "x".repeat(15e6) }] } };
    const lines = [JSON.stringify(huge), "npm WARN plain text", JSON.stringify(agent.result()), '{"text":"日'];
    const bytes = Buffer.from(lines.join("\n")).subarray(0, -1);
    await agent.write(bytes);
    await agent.exit(0);
    expect(await ended()).toMatchObject({ status: "DONE" });
    expect(readFileSync(join(root, "workers/a/session.jsonl")).equals(bytes)).toBe(true);
  });
});

describe("a relaunch", () => {
  test("the $0.40 of a failed attempt stays in the worker's cost, and counts toward the fleet's cap", async () => {
    const { rig, root, agent } = await launched({ ...CHAIN, config: { max_budget_fleet: 0.5 } });
    await agent.fail({ usd: 0.4 });
    await rig.settle(root);
    await rig.ok("relaunch-worker", root, "a");
    await (await rig.agent("a")).succeed({ usd: 0.15 });
    expect(await rig.settle(root)).toEqual({ a: "DONE", b: "BLOCKED fleet-budget" });
    expect(await rig.worker(root, "a")).toMatchObject({ cost: 0.55, attempt_cost: 0.15, retries: 1 });
  });

  test("dependents that had finished show as stale, with the command that reruns them", async () => {
    const workers = CHAIN.workers.map((worker) => ({ ...worker, provider: "command", command: "true" }));
    const rig = await startRig();
    const root = rig.write({ workers });
    await rig.ok("launch", root, "--wait");
    await rig.ok("relaunch-worker", root, "a");
    expect(await rig.ok("wait", root)).toMatch(/b +DONE \(stale\)[\s\S]*\n +fleet relaunch-worker fleet b$/);
    await rig.ok("relaunch-worker", root, "b");
    expect(await rig.ok("wait", root)).not.toContain("stale");
  });
});
