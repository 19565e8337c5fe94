import { existsSync, mkdirSync, readdirSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { execaSync } from "execa";
import { expect, onTestFinished, test } from "vitest";
import { unlessCode } from "../../lib/system/errors.ts";
import { entryPath } from "../../lib/system/package.ts";
import { eventually, isLive, journalOf, put, type Rig, read, startRig } from "../support/rig.ts";

const CHAIN = { workers: [{ id: "a" }, { id: "b", depends_on: ["a"] }, { id: "c", depends_on: ["b"] }] };

/** Mounts a small disk, and returns what fills it. Undefined without the right to mount. */
function smallDisk(rig: Rig) {
  const disk = join(rig.dir, "disk");
  mkdirSync(disk);
  if (execaSync("mount", ["-t", "tmpfs", "-o", "size=1m", "tmpfs", disk], { reject: false }).failed) return undefined;
  onTestFinished(() => void execaSync("umount", ["-l", disk]));
  const filler = join(disk, "filler");
  return {
    fill: () => unlessCode(["ENOSPC"], () => writeFileSync(filler, Buffer.alloc(2 << 20))),
    free: () => rmSync(filler),
  };
}

test("when the disk fills, the attempt fails and says so, and nothing stored before is damaged", async ({ skip }) => {
  const rig = await startRig();
  const disk = smallDisk(rig) ?? skip("mounting a small tmpfs needs root");
  rig.env.FLEET_HOME = join(rig.dir, "disk/state");
  const root = rig.write(CHAIN, {}, "disk/fleet");
  await rig.ok("launch", root);
  await (await rig.agent("a")).succeed({ usd: 0.15, text: "first" });
  const b = await rig.agent("b");
  await b.respond({ usd: 0.3, tool: "make" });
  await rig.workerUntil(root, "b", ({ cost }) => cost);
  const stored = ["logs/events.jsonl", "workers/a/session.jsonl", "workers/b/session.jsonl"].map((name) => [
    name,
    read(root, name),
  ]);

  disk.fill();
  // It goes on to report a success, which must not count.
  await b.emit({ type: "user", padding: "x".repeat(20_000) }, b.result());
  await b.gone;
  expect(await rig.settle(root)).toEqual({ a: "DONE", b: "FAILED crashed", c: "BLOCKED dependency" });
  expect(await rig.worker(root, "b")).toMatchObject({ cost: 0.3, detail: expect.stringContaining("the disk is full") });
  for (const [name, content] of stored) expect(read(root, name).slice(0, content.length)).toBe(content);

  disk.fill();
  expect(await rig.fleet("relaunch-worker", root, "b")).toMatchObject({
    exitCode: 1,
    stderr: expect.stringContaining("the disk is full"),
  });
  disk.free();
  await rig.ok("relaunch-worker", root, "b");
  for (const id of ["b", "c"]) await (await rig.agent(id)).succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE", c: "DONE" });
});

test("on a full disk, kill still stops the agent", async ({ skip }) => {
  const rig = await startRig();
  const disk = smallDisk(rig) ?? skip("mounting a small tmpfs needs root");
  const root = rig.write(CHAIN, {}, "disk/fleet");
  await rig.ok("launch", root);
  const agent = await rig.agent("a");
  disk.fill();
  await rig.fleet("kill", root, "a");
  await agent.gone;
  expect(await rig.settle(root)).toMatchObject({ a: "KILLED" });
});

test("seen from a sandbox with process ids of its own, a running worker is not taken for lost", async ({ skip }) => {
  const rig = await startRig();
  const sandboxed = (...argv: string[]) =>
    execaSync("unshare", ["--user", "--map-root-user", "--pid", "--fork", "--mount-proc", ...argv], {
      env: rig.env,
      extendEnv: false,
      reject: false,
    });
  if (sandboxed("true").failed) skip("this system allows no pid namespace");
  const root = rig.write(CHAIN);
  await rig.ok("launch", root);
  await rig.agent("a");
  expect(JSON.parse(sandboxed(entryPath("status"), root, "--json").stdout).workers[0].status).toBe("RUNNING");
});

const FAKETIME = (existsSync("/usr/lib") ? readdirSync("/usr/lib") : [])
  .map((dir) => join("/usr/lib", dir, "faketime/libfaketimeMT.so.1"))
  .find(existsSync);

test.for(["+2d", "-2d"])(
  "a clock that jumps by %s times nothing out, and the fleet goes on",
  async (jump, { skip }) => {
    if (!FAKETIME) return skip("libfaketime is not installed");
    const rig = await startRig();
    const clock = join(rig.dir, "clock");
    put(clock, "+0");
    // Whatever this server starts sees the clock in that file; only the clock that can be set is faked.
    const faked = {
      LD_PRELOAD: FAKETIME,
      FAKETIME_TIMESTAMP_FILE: clock,
      FAKETIME_NO_CACHE: "1",
      FAKETIME_DONT_FAKE_MONOTONIC: "1",
      NO_FAKE_STAT: "1",
    };
    await rig.tmux("new-session", "-d", "-s", "other", "sleep", "600");
    for (const [name, value] of Object.entries(faked)) await rig.tmux("set-environment", "-g", name, value);
    Object.assign(rig.env, { ...faked, LD_PRELOAD: "" });
    const root = rig.write({ ...CHAIN, config: { timeout_seconds: 600, launch_delay_seconds: 0.01 } });
    await rig.ok("launch", root);
    const a = await rig.agent("a");

    put(clock, jump);
    await a.respond({ usd: 0.15, tool: "make" });
    await eventually(() =>
      journalOf(root).some(({ type, at }) => type === "progress" && Math.abs(Date.parse(at) - Date.now()) > 86_400_000),
    );
    expect(isLive(a.pid)).toBe(true);
    await a.succeed();
    for (const id of ["b", "c"]) await (await rig.agent(id)).succeed();
    expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE", c: "DONE" });
    const { workers } = await rig.status(root);
    expect(workers.map(({ stale, elapsed_seconds }) => !stale && Number(elapsed_seconds) < 600)).toEqual([
      true,
      true,
      true,
    ]);
  },
);
