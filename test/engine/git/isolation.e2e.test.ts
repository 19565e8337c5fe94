import { cpSync, existsSync, renameSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { commandsInWorktrees, makeRepository } from "../../support/repository.ts";
import { eventually, isLive, journalOf, put, read, startRig } from "../../support/rig.ts";

const HANG =
  'echo $$ > "$FLEET_ROOT/$WORKER_ID.new"; mv "$FLEET_ROOT/$WORKER_ID.new" "$FLEET_ROOT/$WORKER_ID.pid"; exec sleep 600';

test("a kill or a dead runner in any step leaves the agent's work on its branch, and nothing else", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"));
  const command = "echo work > work";
  const litter = `echo litter > litter; echo litter > shared.txt; ${HANG}`;
  const steps = (how: string) => ({
    [`${how}-setup`]: { command, setup: `touch litter; ${HANG}` },
    [`${how}-agent`]: { command: `${command}; ${HANG}` },
    [`${how}-verify`]: { command, verify: litter },
    // The branch moves while the agent works, so that there is a merged result to verify.
    [`${how}-merge`]: {
      command: `${command}; git branch ${how} ahead`,
      merge: "auto",
      merge_into: how,
      verify: `if [ -f ahead ]; then ${litter}; fi`,
    },
  });
  repo.sh("git checkout -qb ahead; touch ahead; git add ahead; git commit -qm Ahead; git checkout -q main");
  const workers = { ...steps("killed"), ...steps("lost") };
  const root = rig.write(commandsInWorktrees({ max_concurrent: 8 }, workers));
  await rig.ok("launch", root);
  const ids = Object.keys(workers);
  await eventually(() => ids.every((id) => existsSync(join(root, `${id}.pid`))));
  expect((await rig.status(root)).workers.map(({ id, step }) => `${id.split("-")[0]}-${step}`)).toEqual(ids);

  for (const { worker, runner } of journalOf(root))
    if (runner && worker.startsWith("lost")) process.kill(runner.pid, "SIGKILL");
  const ended = (id: string) => journalOf(root).some(({ type, worker }) => type === "ended" && worker === id);
  await eventually(() => ids.slice(4).every(ended));
  await rig.ok("kill", root, "all", "--force");

  for (const { id, status, reason, branch, workspace } of (await rig.status(root)).workers) {
    const work = id.endsWith("setup") ? [] : ["work"];
    expect.soft(reason ?? status.toLowerCase(), id).toBe(id.split("-")[0]);
    expect.soft(repo.sh(`git diff --name-only main ${branch}`), id).toBe(work.join());
    expect.soft(JSON.parse(read(root, "workers", id, "report.json")).files_changed, id).toEqual(work);
    const state = repo.sh(`git -C ${workspace} status -sb`);
    expect.soft(state, id).toBe(id.endsWith("setup") ? `## ${branch}\n?? litter` : `## ${branch}`);
    expect.soft(isLive(Number(read(root, `${id}.pid`))), id).toBe(false);
  }
  expect(repo.sh("git rev-parse killed lost")).toBe(repo.sh("git rev-parse ahead ahead"));
});

test("setup runs once per workspace unless it leaves a server, and its failure or a timeout spends nothing", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"), { "app/main.txt": "" });
  const count = 'echo "$PWD $WORKTREE_PATH" >> "$FLEET_ROOT/$WORKER_ID.runs"';
  const root = rig.write(
    commandsInWorktrees(
      { repo: null, cwd: "../repo/app" },
      {
        once: { setup: [count, "mkdir made; touch made/file"], command: "test -f made/file && exit 7" },
        server: {
          setup: `${count}; sleep 600 & echo $! > "$FLEET_ROOT/pid"`,
          command: 'kill -0 $(cat "$FLEET_ROOT/pid") && exit 7',
        },
        broken: { provider: "claude", setup: "echo no such package; exit 4" },
        slow: { provider: "claude", setup: "sleep 600", timeout_seconds: 1 },
      },
    ),
  );
  for (const _ of [1, 2]) {
    await rig.ok("launch", root);
    await rig.settle(root);
  }
  const { workers } = await rig.status(root);
  expect(workers).toMatchObject([
    { detail: expect.stringContaining("7") },
    { detail: expect.stringContaining("7") },
    { reason: "setup", detail: expect.stringMatching(/^no such package .*exited with code 4; log: /) },
    { reason: "timeout" },
  ]);
  expect(read(root, "once.runs")).toBe(`${workers[0].workspace}/app ${workers[0].workspace}\n`);
  expect(read(root, "server.runs").trim().split("\n")).toHaveLength(2);
  expect([isLive(Number(read(root, "pid"))), rig.agents, repo.files("fleet/f/once")]).toEqual([
    false,
    [],
    ["app/main.txt"],
  ]);
});

test("a relaunch continues the work, also in a moved or copied fleet; --fresh and reset start over and keep the old branch", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"));
  repo.sh("git checkout -q --detach");
  const definition = commandsInWorktrees({}, { "é.lock": "printf x >> count" }, "my fleet's #(x) ..v2");
  const branch = "fleet/my-fleet-s-x-_.v2/é_lock";
  const counts = () =>
    repo.branches("fleet/*").map((name) => [name.replace(/old-.*/, "old"), repo.show(name, "count")]);
  const run = async (root: string, ...flags: string[]) => {
    await rig.ok("relaunch-worker", root, "é.lock", ...flags);
    expect(await rig.settle(root)).toEqual({ "é.lock": "DONE" });
  };
  const first = rig.write(definition, {}, "a fleet's #(x) ü");
  await rig.ok("launch", first, "--wait");
  await rig.ok("kill", first, "all", "--force");

  const [moved, copy] = ["moved", "copy"].map((name) => rig.write(definition, {}, name));
  renameSync(join(moved, "fleet.json"), join(rig.dir, "spare.json"));
  renameSync(first, moved);
  await run(moved);
  expect(counts()).toEqual([[branch, "xx"]]);
  await rig.ok("kill", moved, "all", "--force");

  cpSync(moved, copy, { recursive: true });
  expect(await rig.ok("clean", copy, "--force")).toContain(`belong to the fleet in ${moved}`);
  await run(copy);
  await rig.ok("kill", copy, "all", "--force");
  expect(counts()).toEqual([
    [branch, "xx"],
    [`${branch}-2`, "xxx"],
  ]);
  await rig.ok("clean", copy, "--force");
  repo.sh(`git branch -D ${branch}-2`);

  await run(moved, "--fresh");
  put(join((await rig.worker(moved, "é.lock")).workspace as string, "count"), "by hand");
  await rig.ok("kill", moved, "all", "--force");
  await rig.ok("reset", moved);
  await rig.ok("launch", moved, "--wait");
  expect(counts()).toEqual([
    [branch, "x"],
    [`${branch}-old`, "xx"],
    [`${branch}-old`, "by hand"],
  ]);
});

test("validate names a repository that cannot be used, and workers that may get in each other's way", async () => {
  const rig = await startRig();
  makeRepository(join(rig.dir, "repo"));
  makeRepository(join(rig.dir, "empty"), null);
  const unusable = {
    a: { repo: "../empty" },
    b: { repo: "../home" },
    c: { base_branch: "nope" },
    d: { branch: "main" },
  };
  const { exitCode, stderr } = await rig.fleet(
    "validate",
    rig.write(commandsInWorktrees({ command: "true" }, unusable)),
  );
  expect(exitCode).toBe(2);
  expect(stderr).toMatch(
    /a: .*has no commit.*\nb: .*needs a git repository.*\nc: .*nope, does not exist.*\nd: .*its base/,
  );

  const root = rig.write({ config: { type: "write", cwd: "../repo" }, workers: [{ id: "a" }, { id: "b" }] });
  expect((await rig.fleet("validate", root)).stderr).toContain("a, b can run at once, and all edit");
});
