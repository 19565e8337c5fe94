import { appendFileSync, existsSync, readdirSync, renameSync, rmSync, statSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { execa } from "execa";
import { describe, expect, test } from "vitest";
import { processTable } from "../../lib/system/process/process-table.ts";
import { copyLiveFolder, removeLiveFolder } from "../support/live-folders.ts";
import { eventually, isLive, journalOf, put, type Rig, read, startRig } from "../support/rig.ts";

const CHAIN = { workers: [{ id: "a" }, { id: "b", depends_on: ["a"] }] };

const latest = (root: string, type: string) => journalOf(root).findLast((entry) => entry.type === type);

const filesUnder = (dir: string) =>
  readdirSync(dir, { recursive: true, encoding: "utf8" })
    .map((name) => join(dir, name))
    .filter((path) => statSync(path).isFile());

const spent = async (rig: Rig) => JSON.parse(await rig.ok("usage", "--json")).total.cost;

/** A fleet whose worker `a` has spent $0.30, and has left a daemon behind. */
async function midRun(definition: Parameters<Rig["write"]>[0] = CHAIN) {
  const rig = await startRig();
  const root = rig.write(definition);
  await rig.ok("launch", root);
  const agent = await rig.agent("a");
  const daemon = Number(await agent.bash("setsid sleep 600 >/dev/null 2>&1 & echo $!"));
  await agent.respond({ usd: 0.3, tool: "make" });
  await rig.workerUntil(root, "a", ({ cost }) => cost);
  return { rig, root, agent, daemon };
}

/** As a power cut would: nothing gets the time to react. */
function cutPower(root: string, ...others: number[]) {
  const ours = journalOf(root).flatMap(
    (entry) => (entry.guard ?? entry.runner ?? entry.monitor ?? entry.supervisor)?.pid ?? [],
  );
  const pids = [...ours, ...others].filter(isLive);
  for (const signal of ["SIGSTOP", "SIGKILL"]) for (const pid of pids) if (isLive(pid)) process.kill(pid, signal);
  return eventually(() => !pids.some(isLive));
}

const tmuxServerPid = async (rig: Rig) => Number((await rig.tmux("display-message", "-p", "#{pid}")).stdout);

describe("the supervisor gets SIGKILL", () => {
  test("a running worker goes on, another supervisor takes over and the fleet finishes", async () => {
    const { rig, root, agent } = await midRun();
    const { launcher_pid } = (await rig.status(root)).liveness;
    process.kill(launcher_pid as number, "SIGKILL");
    await rig.until(root, ({ liveness }) => liveness.launcher_alive && liveness.launcher_pid !== launcher_pid);
    await agent.succeed();
    await (await rig.agent("b")).succeed();
    expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
    expect(rig.agents).toHaveLength(2);
  });

  test("with no worker running, the next one still starts", async () => {
    const rig = await startRig();
    const root = rig.write({ ...CHAIN, config: { launch_delay_seconds: 3600 } });
    await rig.ok("launch", root);
    await (await rig.agent("a")).succeed();
    const { liveness } = await rig.until(root, ({ summary }) => summary.done === 1);
    process.kill(liveness.launcher_pid as number, "SIGKILL");
    await rig.until(
      root,
      (status) => status.liveness.launcher_alive && status.liveness.launcher_pid !== liveness.launcher_pid,
    );
    rig.write(CHAIN);
    await rig.ok("resume", root);
    await (await rig.agent("b")).succeed();
    expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
  });

  test("together with its wrapper, the runner that ends brings it back", async () => {
    const { rig, root, agent } = await midRun();
    const pids = [latest(root, "monitor-opened").monitor.pid, latest(root, "supervising").supervisor.pid];
    for (const signal of ["SIGSTOP", "SIGKILL"]) for (const pid of pids.toReversed()) process.kill(pid, signal);
    await agent.succeed();
    await (await rig.agent("b")).succeed();
    expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
  });

  test("a monitor window that is closed opens again", async () => {
    const { rig, root } = await midRun();
    const before = (await rig.status(root)).liveness.launcher_pid;
    await rig.tmux("kill-window", "-t", "=fleet:monitor");
    await rig.until(root, ({ liveness }) => liveness.launcher_alive && liveness.launcher_pid !== before);
    expect((await rig.tmux("list-windows", "-F", "#W")).stdout.split("\n").sort()).toEqual(["a", "monitor"]);
  });
});

describe("a runner dies", () => {
  const deaths: Record<string, (rig: Rig, root: string) => unknown> = {
    "by SIGKILL": (_, root) => process.kill(latest(root, "started").runner.pid, "SIGKILL"),
    "with its window": (rig) => rig.tmux("kill-window", "-t", "=fleet:a"),
    "with the tmux server": (rig) => rig.tmux("kill-server"),
    "together with its guard": (_, root) => {
      for (const pid of [latest(root, "guarded").guard.pid, latest(root, "started").runner.pid])
        process.kill(pid, "SIGKILL");
    },
  };

  test.each(Object.keys(deaths))("%s: nothing of the agent lives on, and it is lost with its spend", async (how) => {
    const { rig, root, agent, daemon } = await midRun();
    await deaths[how](rig, root);
    await agent.gone;
    await eventually(() => latest(root, "ended"));
    expect(isLive(daemon)).toBe(false);
    expect(await rig.worker(root, "a")).toMatchObject({ status: "FAILED", reason: "lost", cost: 0.3 });
    expect(await spent(rig)).toBe(0.3);
    await eventually(() => !filesUnder(rig.env.FLEET_HOME).some((path) => path.endsWith("environment.json")));
  });

  test("what the agent wrote meanwhile, and says as it is stopped, is saved and counted", async () => {
    const { rig, root, agent } = await midRun();
    const { pid } = latest(root, "started").runner;
    const guard = latest(root, "guarded").guard.pid;
    process.kill(guard, "SIGSTOP");
    process.kill(pid, "SIGKILL");
    await eventually(() => !isLive(pid));
    await agent.respond({ usd: 0.15, text: "unseen by the runner" });
    await agent.onSignal("SIGINT", agent.result(), 0);
    process.kill(guard, "SIGCONT");
    expect(await rig.settle(root)).toEqual({ a: "FAILED lost", b: "BLOCKED dependency" });
    expect(read(root, "workers/a/session.jsonl")).toMatch(/unseen by the runner.*\n.*"result"/);
    expect(await rig.worker(root, "a")).toMatchObject({ cost: 0.45, cost_estimated: false });
    expect(await spent(rig)).toBe(0.45);
  });

  test("a runner that hangs does not keep kill from ending the agent", async () => {
    const { rig, root, agent, daemon } = await midRun();
    process.kill(latest(root, "started").runner.pid, "SIGSTOP");
    await rig.ok("kill", root, "a");
    expect([isLive(agent.pid), isLive(daemon)]).toEqual([false, false]);
    expect(await rig.worker(root, "a")).toMatchObject({ status: "KILLED", cost: 0.3 });
  });
});

describe("the machine restarts", () => {
  test("running workers show as lost, wait names the way on, and resume --lost finishes the fleet", async () => {
    const { rig, root, agent, daemon } = await midRun({
      config: { max_concurrent: 1 },
      workers: [...CHAIN.workers, { id: "c" }],
    });
    await cutPower(root, agent.pid, daemon, await tmuxServerPid(rig));
    const waited = await rig.fleet("wait", root);
    expect(waited).toMatchObject({ exitCode: 1, stderr: expect.stringContaining("fleet resume fleet --lost") });
    expect(await rig.worker(root, "a")).toMatchObject({ status: "FAILED", reason: "lost", cost: 0.3 });
    expect(filesUnder(rig.env.FLEET_HOME).filter((path) => path.endsWith("environment.json"))).toEqual([]);

    await rig.ok("resume", root, "--lost");
    for (const id of ["a", "b", "c"]) await (await rig.agent(id)).succeed({ usd: 0.15 });
    expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE", c: "DONE" });
    expect([(await rig.status(root)).summary.total_cost, await spent(rig)]).toEqual([0.75, 0.75]);
  });

  test("a process that has got one of the old pids is neither believed nor signalled", async () => {
    const { rig, root, agent, daemon } = await midRun();
    await cutPower(root, agent.pid, daemon, await tmuxServerPid(rig));
    const stranger = execa("sleep", ["600"], { detached: true, reject: false });
    const path = join(root, "logs/events.jsonl");
    // The clock of start times is coarse, and the stranger must be younger.
    put(path, read(path).replace(/"pid":\d+,"start":"/g, `"pid":${stranger.pid},"start":"1`));
    expect(await rig.worker(root, "a")).toMatchObject({ status: "FAILED", reason: "lost" });
    await rig.ok("kill", root, "a");
    await rig.ok("kill", root, "all", "--force");
    stranger.kill("SIGUSR2");
    expect((await stranger).signal).toBe("SIGUSR2");
  });
});

describe("commands race", () => {
  const eight = async (rig: Rig, ...args: string[]) =>
    (await Promise.all(Array.from({ length: 8 }, () => rig.fleet(...args)))).map(({ exitCode }) => exitCode).sort();

  test("of eight launches, and then of eight relaunches, one wins and the others exit 3", async () => {
    const rig = await startRig();
    const root = rig.write({ workers: [{ id: "a" }] });
    expect(await eight(rig, "launch", root)).toEqual([0, 3, 3, 3, 3, 3, 3, 3]);
    await (await rig.agent("a")).fail();
    await rig.settle(root);
    expect(await eight(rig, "relaunch-worker", root, "a")).toEqual([0, 3, 3, 3, 3, 3, 3, 3]);
    await (await rig.agent("a")).succeed();
    expect(await rig.settle(root)).toEqual({ a: "DONE" });
    expect(rig.agents).toHaveLength(2);
    expect(JSON.parse(read(rig.env.HOME, ".claude/fleet-registry.json"))).toHaveLength(1);
  });

  test("eight fleets of one name that launch at once are all registered, each in its own session", async () => {
    const rig = await startRig();
    const definition = { fleet_name: "twin", workers: [{ id: "a", provider: "command", command: "true" }] };
    const roots = Array.from({ length: 8 }, (_, index) => rig.write(definition, {}, `f${index}`));
    await Promise.all(roots.map((root) => rig.ok("launch", root, "--wait")));
    expect(
      JSON.parse(await rig.ok("list", "--json"))
        .map(({ root }) => root)
        .sort(),
    ).toEqual(roots);
    expect((await rig.tmux("list-sessions")).stdout.split("\n")).toHaveLength(8);
  });

  test("after a kill all that meets workers starting and ending, nothing runs and nothing revives", async () => {
    const rig = await startRig();
    const workers = Array.from({ length: 200 }, (_, index) => ({
      id: `w${index}`,
      command: 'echo >> "$FLEET_ROOT/marks"',
    }));
    const root = rig.write({ config: { provider: "command", max_concurrent: 3 }, workers });
    await rig.ok("launch", root);
    await rig.ok("wait", root, "w1");
    await rig.ok("kill", root, "all", "--force");
    const marks = read(root, "marks");
    const entries = journalOf(root);
    const processes = entries.flatMap(
      (entry) => entry.runner ?? entry.guard ?? entry.monitor ?? entry.supervisor ?? [],
    );
    await eventually(() => !processes.some(({ pid, start }) => processTable.one(pid)?.start === start));
    expect(read(root, "marks")).toBe(marks);
    expect(journalOf(root)).toEqual(entries);
    expect(entries.slice(entries.findIndex(({ type }) => type === "stopped")).map(({ type }) => type)).not.toContain(
      "started",
    );
    expect((await rig.status(root)).summary).toMatchObject({ running: 0, failed: 0 });
    expect((await rig.tmux("has-session")).exitCode).toBe(1);
  });
});

describe("files are damaged", () => {
  const gist = async (rig: Rig, root: string) =>
    (await rig.status(root)).workers.map(({ last_activity: _, ...rest }) => rest);

  test("a torn journal line and ruined derived files change no status, and the next append is whole", async () => {
    const { rig, root, agent } = await midRun();
    await agent.fail();
    await rig.settle(root);
    const before = await gist(rig, root);
    const journal = join(root, "logs/events.jsonl");
    appendFileSync(journal, '{"at":"2026-01-01T00:00:00.000Z","type":"accepted","worker":"a');
    put(join(root, "workers/a/status.json"), '{"status":"DONE"\0\0');
    put(join(root, "workers/b/.done"), "");
    put(join(root, "logs/.lock"), "garbage");
    rmSync(join(root, "workers/a/.done"));
    for (const path of filesUnder(join(rig.env.FLEET_HOME, "fleets"))) truncateSync(path, 40);
    expect(await gist(rig, root)).toEqual(before);

    await rig.ok("relaunch-worker", root, "a");
    for (const id of ["a", "b"]) await (await rig.agent(id)).succeed();
    expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
    expect(read(journal).trimEnd().split("\n").length - journalOf(root).length).toBe(1);
  });

  const edits: Record<string, (path: string) => void> = {
    edited: (path) =>
      put(
        path,
        JSON.stringify({
          workers: [
            { id: "a", task: "x" },
            { id: "b", task: "x", type: "code-run", max_budget_usd: 99 },
          ],
        }),
      ),
    broken: (path) => put(path, '{"workers": ['),
    deleted: (path) => rmSync(path),
  };

  test.each(Object.keys(edits))(
    "fleet.json is %s just before the supervisor dies: the pin holds, and status says so",
    async (how) => {
      const { rig, root, agent } = await midRun();
      edits[how](join(root, "fleet.json"));
      process.kill(latest(root, "supervising").supervisor.pid, "SIGKILL");
      await agent.succeed();
      const b = await rig.agent("b");
      expect(b.argv.join(" ")).toMatch(/--max-budget-usd 1 .*--tools Read,Glob,Grep /);
      expect(await rig.ok("status", "fleet")).toContain("fleet.json differs from the pinned definition");
      await b.succeed();
      expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
    },
  );

  test("an agent whose fleet folder is deleted is stopped, and its keys are put away", async () => {
    const { rig, root, agent } = await midRun();
    await removeLiveFolder(root);
    await agent.gone;
    await eventually(() => !filesUnder(rig.env.FLEET_HOME).some((path) => path.endsWith("environment.json")));
    expect(existsSync(join(root, "logs"))).toBe(false);
  });
});

describe("a fleet at rest changes its place", () => {
  test("moved, it reads the same and goes on there", async () => {
    const { rig, root, agent } = await midRun();
    await agent.fail();
    await rig.settle(root);
    const moved = join(rig.dir, "elsewhere");
    renameSync(root, moved);
    expect(await rig.worker(moved, "a")).toMatchObject({ status: "FAILED", reason: "api-error", cost: 0.3 });
    await rig.ok("launch", moved);
    const again = await rig.agent("a");
    expect([again.cwd, again.env.FLEET_ROOT]).toEqual([moved, moved]);
    await again.succeed();
    await (await rig.agent("b")).succeed();
    expect(await rig.settle(moved)).toEqual({ a: "DONE", b: "DONE" });
    expect(existsSync(root)).toBe(false);
  });

  test("a copy, even of a running fleet, is its own: killing it leaves the original alone", async () => {
    const { rig, root, agent, daemon } = await midRun();
    const copy = join(rig.dir, "copy");
    copyLiveFolder(root, copy);
    expect(await rig.worker(copy, "a")).toMatchObject({ status: "FAILED", reason: "lost" });
    await rig.ok("kill", copy, "all", "--force");
    expect([isLive(agent.pid), isLive(daemon)]).toEqual([true, true]);
    expect(await rig.worker(root, "a")).toMatchObject({ status: "RUNNING" });
    expect(await spent(rig)).toBe(0.3);
  });
});

test("a key from the environment reaches the agent, but no argv, no tmux server, no fleet folder, and no state at rest", async () => {
  const rig = await startRig();
  const key = `sk-${rig.dir.slice(-6)}-secret`;
  rig.env.ANTHROPIC_API_KEY = key;
  const root = rig.write({ workers: [{ id: "a" }] });
  await rig.ok("launch", root);
  const agent = await rig.agent("a");
  const holders = (dir: string) => filesUnder(dir).filter((path) => read(path).includes(key));
  expect(agent.env.ANTHROPIC_API_KEY).toBe(key);
  expect((await execa("ps", ["-A", "-ww", "-o", "args"])).stdout).not.toContain(key);
  expect((await rig.tmux("show-environment", "-g")).stdout).not.toContain(key);
  expect(holders(rig.env.FLEET_HOME).map((path) => statSync(path).mode & 0o777)).toEqual([0o600]);
  await agent.succeed();
  await rig.settle(root);
  expect(holders(rig.dir)).toEqual([]);
});

test("while paused nothing new starts and wait waits; resume goes on", async () => {
  const { rig, root, agent } = await midRun();
  await rig.ok("pause", root);
  await agent.succeed();
  await rig.until(root, ({ liveness, summary }) => summary.done === 1 && !liveness.launcher_alive);
  expect(await rig.worker(root, "b")).toMatchObject({ status: "BLOCKED", reason: "paused" });
  expect(await rig.fleet("wait", root, "--timeout", "0.2")).toMatchObject({
    exitCode: 124,
    stderr: expect.stringContaining("paused"),
  });
  const waiting = rig.fleet("wait", root);
  await rig.ok("resume", root);
  await (await rig.agent("b")).succeed();
  expect((await waiting).exitCode).toBe(0);
});
