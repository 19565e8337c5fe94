import { writeFileSync } from "node:fs";
import { userInfo } from "node:os";
import { join } from "node:path";
import { execa } from "execa";
import { expect, onTestFinished, test, vi } from "vitest";
import { withLock } from "../../lib/system/fs/lock.ts";
import { processTable } from "../../lib/system/process/process-table.ts";
import { eventually, isLive, journalOf, put, type Rig, read, startRig } from "../support/rig.ts";

/** Starts a `sleep` in a session of its own, whose parent exits at once, and prints its pid. */
const DETACH = "setsid sleep 600 </dev/null >/dev/null 2>&1 & echo $!";

function endedWithTest(output: string): number {
  const pid = Number(output);
  onTestFinished(() => void (isLive(pid) && process.kill(pid)));
  expect(pid).toBeGreaterThan(1);
  return pid;
}

const inSandbox = (rig: Rig, ...args: string[]) => rig.fleetWith({ env: { IN_SEATBELT: "1" } }, ...args);

test("the double hides the environment of the system's programs, and shows that of others", async () => {
  const options = { env: { MARK: "yes" }, reject: false };
  const children = [
    execa("sh", ["-c", "echo up; read _"], options),
    execa(process.execPath, ["-e", "console.log('up'); process.stdin.resume()"], options),
  ];
  for (const child of children) await child[Symbol.asyncIterator]().next();
  expect(children.map(({ pid }) => processTable.environmentOf(pid as number).MARK)).toEqual([undefined, "yes"]);
  for (const child of children) child.stdin.end();
});

test("what a command detaches ends with its attempt, and what another worker detached lives on", async () => {
  const rig = await startRig();
  const command = `${DETACH} >"$WORKER_OUTPUT_DIR/pid"`;
  const workers = [{ id: "a", provider: "command", command, depends_on: ["first"] }, { id: "first" }, { id: "other" }];
  const root = rig.write({ config: { cwd: "." }, workers });
  await rig.ok("launch", root);
  const others = endedWithTest(await (await rig.agent("other")).shell(DETACH));
  await (await rig.agent("first")).succeed();
  await rig.workerUntil(root, "a", "DONE");
  expect([isLive(endedWithTest(read(root, "workers/a/output/pid"))), isLive(others)]).toEqual([false, true]);
});

test.each(["worktree", "clone"])("a shell that an agent detaches in its %s ends with it", async (isolation) => {
  const rig = await startRig();
  const identity = "-c user.name=t -c user.email=t@example.com";
  await execa("sh", ["-c", `git init -q project && git -C project ${identity} commit -q --allow-empty -m first`], {
    cwd: rig.dir,
  });
  const workers = [{ id: "ends" }, { id: "loses-runner" }];
  const root = rig.write({ config: { cwd: "..", isolation }, workers }, {}, "project/fleet");
  await rig.ok("launch", root);
  const [ends, losesRunner] = [await rig.agent("ends"), await rig.agent("loses-runner")];
  const pids = [endedWithTest(await ends.shell(DETACH)), endedWithTest(await losesRunner.shell(DETACH))];
  await ends.succeed();
  await rig.workerUntil(root, "ends", "DONE");
  expect(pids.map(isLive)).toEqual([false, true]);
  const { runner } = journalOf(root).find(({ type, worker }) => type === "started" && worker === "loses-runner");
  process.kill(runner.pid, "SIGKILL");
  await rig.settle(root);
  expect(pids.map(isLive)).toEqual([false, false]);
});

test("in a shared folder an agent's jobs end with it and are reported, and another's live on", async () => {
  const rig = await startRig();
  const root = rig.write({ config: { cwd: "." }, workers: [{ id: "a" }, { id: "other" }] });
  await rig.ok("launch", root);
  const [agent, other] = [await rig.agent("a"), await rig.agent("other")];
  // This one's parent lives for longer than the time between two of the runner's looks.
  const seen = endedWithTest(await agent.shell(`${DETACH}; sleep 4`));
  const others = endedWithTest(await other.bash(DETACH.replace("600", "601")));
  // As a CLI does, this runs the command in a session of its own.
  const quick = endedWithTest(await agent.bash("setsid sh -c 'sleep 602 >/dev/null 2>&1 & echo $!'"));
  await agent.succeed();
  const { findings } = await rig.workerUntil(root, "a", "DONE");
  expect([seen, quick, others].map(isLive)).toEqual([false, false, true]);
  expect(JSON.stringify(findings)).toContain("sleep 602");
});

test("in a sandbox that refuses ps, status, list, view and wait see a running fleet", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a" }] });
  await rig.ok("launch", root);
  const agent = await rig.agent("a");
  await agent.respond({ text: "Looking around.", tool: "ls" });
  await rig.workerUntil(root, "a", ({ last_msg }) => last_msg);
  const status = JSON.parse((await inSandbox(rig, "status", root, "--json")).stdout);
  expect([status.workers[0].status, status.attention]).toEqual(["RUNNING", []]);
  expect((await inSandbox(rig, "list")).stdout).toContain("running");
  expect(await inSandbox(rig, "view", root, "a")).toMatchObject({ exitCode: 0, stderr: "" });
  expect((await inSandbox(rig, "wait", root, "--timeout", "1")).exitCode).toBe(124);
  const waiting = inSandbox(rig, "wait", root);
  await agent.succeed();
  expect((await waiting).exitCode).toBe(0);
});

test("in that sandbox an attempt whose processes are all dead is still shown as lost", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a" }] });
  await rig.ok("launch", root);
  await rig.agent("a");
  await eventually(() => journalOf(root).some(({ type }) => type === "supervising"));
  const pids = ["monitor", "supervisor", "guard", "runner"].flatMap((role) =>
    journalOf(root).flatMap((entry) => entry[role]?.pid ?? []),
  );
  pids.push(Number((await rig.tmux("display-message", "-p", "#{pid}")).stdout));
  for (const name of ["SIGSTOP", "SIGKILL"]) for (const pid of pids) if (isLive(pid)) process.kill(pid, name);
  const shown = async (): Promise<string> =>
    JSON.parse((await inSandbox(rig, "status", root, "--json")).stdout).workers[0].reason;
  await expect.poll(shown, { timeout: 30_000 }).toBe("lost");
});

test("a lock that was taken in that sandbox is held for those outside, and the other way round", async () => {
  const lock = join((await startRig()).dir, "lock");
  onTestFinished(() => void delete process.env.IN_SEATBELT);
  for (const [holder, waiter] of [
    ["1", ""],
    ["", "1"],
  ]) {
    process.env.IN_SEATBELT = holder;
    const fresh: { withLock: typeof withLock } = await freshLock();
    await fresh.withLock(lock, async () => {
      process.env.IN_SEATBELT = waiter;
      await expect(withLock(lock, () => "taken", { timeoutMs: 0 })).rejects.toThrow("is held by process");
    });
  }
});

test("a tick warns that cron may not reach Claude Code's keychain item, until tick.env has a token", async () => {
  const rig = await startRig();
  const script = '#!/bin/sh\necho "$USER" >"$HOME/user"; echo \'{"loggedIn":true}\'\n';
  writeFileSync(join(rig.dir, "bin/claude"), script);
  const checks = async (): Promise<string> => (await rig.fleet("backlog", "tick", "--check")).stdout;
  expect(await checks()).toContain("claude setup-token");
  expect(read(rig.env.HOME, "user").trim()).toBe(userInfo().username);
  put(join(rig.dir, "state/tick.env"), "CLAUDE_CODE_OAUTH_TOKEN=dummy\n");
  expect(await checks()).not.toContain("keychain");
});

/** A process remembers its own start time, so each holder needs the modules anew. */
function freshLock() {
  vi.resetModules();
  return import("../../lib/system/fs/lock.ts");
}
