import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { eventually, isLive, journalOf, put, type Rig, read, startRig } from "../support/rig.ts";

const COMMANDS = { provider: "command" };
const UNTIL_GO = "echo $$ > pid; echo begun; until [ -e go ]; do sleep 0.05; done; echo over";

const statesIn = async (rig: Rig, root: string) => (await rig.status(root)).workers.map(({ status }) => status);

async function expectNothingLeft(rig: Rig, root: string) {
  expect((await rig.tmux("list-sessions")).stdout).toBe("");
  const processes = journalOf(root).flatMap((entry) => entry.runner ?? entry.guard ?? entry.supervisor ?? []);
  expect(processes).not.toEqual([]);
  await eventually(() => !processes.some(({ pid }) => isLive(pid)));
}

/** Starts `fleet run`, and returns once it has printed that its worker has begun. */
async function startRun(rig: Rig, root: string, ...flags: string[]) {
  const child = rig.fleet("run", root, ...flags);
  let printed = "";
  child.stdout.on("data", (chunk) => {
    printed += chunk;
  });
  await eventually(() => printed.includes("begun"));
  return { child };
}

test("run reruns what is stale, shows only its own progress, and leaves a failed fleet as it ended", async () => {
  const rig = await startRig();
  const root = rig.write({
    vars: { word: null },
    config: COMMANDS,
    workers: [
      { id: "say", command: 'echo "said $FLEET_VAR_WORD"; [ "$FLEET_VAR_WORD" != bad ]' },
      { id: "after", depends_on: ["say"], command: "true" },
    ],
  });
  expect(await rig.fleet("run", root)).toMatchObject({ exitCode: 2, stderr: expect.stringContaining("--var word=") });
  expect(await rig.fleet("run", root, "--var", "word=x", "--report", root)).toMatchObject({ exitCode: 2 });
  expect(existsSync(join(root, "logs"))).toBe(false);

  const failed = await rig.fleet("run", root, "--var", "word=bad", "--report", "out/report.json");
  expect(failed).toMatchObject({ exitCode: 1, stdout: expect.stringContaining("said bad") });
  expect(JSON.parse(read(rig.dir, "out/report.json")).workers).toHaveLength(2);
  expect(await statesIn(rig, root)).toEqual(["FAILED", "BLOCKED"]);
  await expectNothingLeft(rig, root);

  await rig.ok("run", root, "--var", "word=one");
  const again = await rig.fleet("run", root, "--var", "word=two", "--json");
  expect(again.exitCode).toBe(0);
  expect(again.stderr).toContain("said two");
  expect(again.stderr).not.toContain("said one");
  expect(JSON.parse(again.stdout).summary.done).toBe(2);
  expect(await rig.ok("run", root)).toContain("Nothing to do");
  await expectNothingLeft(rig, root);
});

test.each([
  ["SIGINT", 130],
  ["SIGTERM", 143],
  ["SIGHUP", 129],
] as const)("%s kills the workers and writes the report, even if a second signal follows", async (signal, code) => {
  const rig = await startRig();
  const root = rig.write({
    config: COMMANDS,
    workers: [
      { id: "slow", command: UNTIL_GO },
      { id: "after", depends_on: ["slow"], command: "true" },
    ],
  });
  const { child } = await startRun(rig, root, "--report", "report.md");
  child.stdout.on("data", (chunk) => String(chunk).includes("Stopping") && process.kill(Number(child.pid), "SIGTERM"));
  process.kill(Number(child.pid), signal);
  expect((await child).exitCode).toBe(code);
  expect(isLive(Number(read(root, "pid")))).toBe(false);
  expect(await statesIn(rig, root)).toEqual(["KILLED", "BLOCKED"]);
  expect(read(rig.dir, "report.md")).toContain("KILLED");
  await expectNothingLeft(rig, root);
});

test("a refused run leaves the running fleet alone, and a run whose reader has gone still ends as the fleet does", async () => {
  const rig = await startRig();
  const root = rig.write({ config: COMMANDS, workers: [{ id: "slow", command: `${UNTIL_GO}; false` }] });
  const { child } = await startRun(rig, root, "--report", "report.md");
  expect((await rig.fleet("run", root, "--timeout", "0", "--report", "refused.md")).exitCode).toBe(3);
  expect(existsSync(join(rig.dir, "refused.md"))).toBe(false);
  expect(await statesIn(rig, root)).toEqual(["RUNNING"]);

  child.stdout.destroy();
  put(join(root, "go"), "");
  expect((await child).exitCode).toBe(1);
  expect(read(rig.dir, "report.md")).toContain("FAILED");
});

test("the timeout kills the workers even while nobody reads the output", async () => {
  const rig = await startRig();
  const root = rig.write({ config: COMMANDS, workers: [{ id: "loud", command: `seq -f %0300g 3000; ${UNTIL_GO}` }] });
  const child = rig.fleet("run", root, "--timeout", "5", "--report", "report.md");
  child.stdout.on("readable", () => {});
  child.stdout.pause();
  await eventually(() => existsSync(join(rig.dir, "report.md")));
  expect(await statesIn(rig, root)).toEqual(["KILLED"]);
  child.stdout.removeAllListeners("readable").resume();
  expect((await child).exitCode).toBe(124);
});

test("a run that is stopped during on_complete_hook ends the hook too", async () => {
  const rig = await startRig();
  const root = rig.write({ on_complete_hook: UNTIL_GO, config: COMMANDS, workers: [{ id: "a", command: "true" }] });
  const child = rig.fleet("run", root);
  await eventually(() => existsSync(join(root, "pid")) && read(root, "pid"));
  process.kill(Number(child.pid), "SIGTERM");
  expect((await child).exitCode).toBe(143);
  expect(isLive(Number(read(root, "pid")))).toBe(false);
  await expectNothingLeft(rig, root);
});

test("<fleet> may be left out in its folder, unless an argument names a fleet or the repository has a standing one", async () => {
  const rig = await startRig();
  const workers = ["w1", "other"].map((id) => ({ id, command: "echo mine" }));
  const root = rig.write({ config: COMMANDS, workers });
  const other = rig.write({ config: COMMANDS, workers: [{ id: "w1", command: "echo theirs" }] }, {}, "other");
  const here = (...args: string[]) => rig.fleetWith({ cwd: root }, ...args);
  await rig.ok("run", other);
  expect((await here("run")).exitCode).toBe(0);
  expect((await here("view", "w1")).stdout).toContain("mine");
  expect((await here("view", "other", "w1")).stdout).toContain("theirs");
  expect((await here("kill", "w1")).stdout).toContain("Nothing to kill");
  expect((await here("kill", "other")).stderr).toContain("missing required argument 'id'");
  expect((await here("wait", "")).exitCode).toBe(2);
  const shown = async (...args: string[]) => JSON.parse((await here(...args, "--json")).stdout).fleet_root;
  expect([await shown("status"), await shown("wait", "w1"), await shown("wait", "other")]).toEqual([root, root, other]);

  const standing = JSON.parse((await here("spawn", "Wait.", "--hold", "--workspace", ".", "--json")).stdout).fleet;
  expect(await shown("status")).toBe(standing);
});
