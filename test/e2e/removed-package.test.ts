import { constants, copyFileSync, cpSync, mkdirSync, rmSync, symlinkSync } from "node:fs";
import { dirname, join } from "node:path";
import { execa } from "execa";
import { expect, test } from "vitest";
import { KEPT_FILES_LIST } from "../../lib/engine/state-dir/kept-code.ts";
import { readTextIfAny } from "../../lib/system/fs/files.ts";
import { dependencyDir, packagePath } from "../../lib/system/package.ts";
import { which } from "../../lib/system/process/which.ts";
import { eventually, isLive, journalOf, type Rig, read, startRig } from "../support/rig.ts";

/** Installs a copy of the package that the test may delete, and launches the fleet with it. */
async function launchFromCopy(rig: Rig, root: string, node = process.execPath): Promise<string> {
  const copy = join(rig.dir, "package");
  const scripts = JSON.parse(read(packagePath(KEPT_FILES_LIST))).files.filter((path) => path.endsWith(".sh"));
  for (const path of ["dist/bin", "package.json", ...scripts])
    cpSync(packagePath(path), join(copy, path), { recursive: true });
  symlinkSync(dirname(dependencyDir("smol-toml", packagePath())), join(copy, "node_modules"));
  await execa(node, [join(copy, "dist/bin/fleet.cjs"), "launch", root], { env: rig.env, extendEnv: false });
  await eventually(() => latest(root, "supervisor"));
  return copy;
}

function nodeAt(path: string): string {
  mkdirSync(dirname(path), { recursive: true });
  copyFileSync(process.execPath, path, constants.COPYFILE_FICLONE);
  return path;
}

const latest = (root: string, role: string): number => journalOf(root).findLast((entry) => entry[role])?.[role].pid;

test("a fleet goes on when the package and its Node are removed: it reaps, restarts, commits and starts more", async () => {
  const rig = await startRig();
  const identity = "-c user.name=t -c user.email=t@example.com";
  await execa("sh", ["-c", `git init -q project && git -C project ${identity} commit -q --allow-empty -m first`], {
    cwd: rig.dir,
  });
  const config = { cwd: "..", isolation: "worktree", max_concurrent: 1 };
  const root = rig.write({ config, workers: [{ id: "a" }, { id: "b", verify: "true" }] }, {}, "project/fleet");
  const node = nodeAt(join(rig.dir, "old/node"));
  const copy = await launchFromCopy(rig, root, node);
  const a = await rig.agent("a");
  for (const path of [copy, node]) rmSync(path, { recursive: true });

  await a.shell("echo half >unfinished.txt");
  await a.respond({ usd: 0.3, tool: "ls" });
  for (const role of ["supervisor", "runner"]) process.kill(latest(root, role), "SIGKILL");
  await a.gone;
  const b = await rig.agent("b");
  await b.shell("echo all >finished.txt");
  await b.succeed({ usd: 0.1 });

  expect(await rig.settle(root)).toEqual({ a: "FAILED lost", b: "DONE" });
  const { cost, branch } = await rig.worker(root, "a");
  expect(cost).toBeCloseTo(0.3);
  expect((await execa("git", ["show", `${branch}:unfinished.txt`], { cwd: root })).stdout).toBe("half");
});

test("with no reaper to start, the guard itself ends the agent and what it detached", async () => {
  const rig = await startRig();
  const root = rig.write({ workers: [{ id: "a" }] });
  const copy = await launchFromCopy(rig, root);
  const agent = await rig.agent("a");
  await agent.onSignal("SIGTERM", null, null);
  const detached = Number(await agent.shell("setsid sleep 600 </dev/null >/dev/null 2>&1 & echo $!"));
  for (const path of [copy, join(rig.dir, "state/code")]) rmSync(path, { recursive: true });

  const monitor = latest(root, "monitor");
  for (const role of ["supervisor", "runner"]) process.kill(latest(root, role), "SIGKILL");
  await agent.gone;
  await eventually(() => !isLive(detached) && !isLive(monitor));
  expect(await rig.settle(root)).toEqual({ a: "FAILED lost" });
  expect(read(rig.dir, "state/warnings.log")).toContain("the agent of a dead runner was stopped");
});

test("while there is no Node at all the queue waits, and then goes on", async () => {
  const rig = await startRig();
  const node = nodeAt(join(rig.dir, "old/node"));
  symlinkSync(which("tmux", rig.env.PATH) as string, join(rig.dir, "bin/tmux"));
  rig.env.PATH = join(rig.dir, "bin");
  const root = rig.write({ workers: [{ id: "a" }, { id: "b", depends_on: ["a"] }] });
  await launchFromCopy(rig, root, node);
  const a = await rig.agent("a");
  rmSync(node);
  await a.succeed();
  const log = join(rig.dir, "state/warnings.log");
  await eventually(() => readTextIfAny(log)?.includes("there is no node on the PATH"));
  expect((await rig.worker(root, "b")).status).toBe("PENDING");
  symlinkSync(process.execPath, join(rig.dir, "bin/node"));
  await (await rig.agent("b")).succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
});
