import { existsSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { commandsInWorktrees, makeRepository } from "../../support/repository.ts";
import { eventually, isLive, read, startRig } from "../../support/rig.ts";

const MERGED = "fleet-merged/f";

/** Holds each worker until `count` of them have started, so that all branch from the base. */
const together = (count: number) =>
  `touch "$FLEET_ROOT/$WORKER_ID.here"; until [ $(ls "$FLEET_ROOT" | grep -c here) -ge ${count} ]; do sleep 0.1; done`;

test("of twelve workers at once eleven are merged, one conflicts, and a dirty checkout stays byte for byte", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"));
  repo.sh(`echo stashed > shared.txt; git stash -q; echo staged > shared.txt; git add shared.txt
    echo unstaged >> shared.txt; echo new > untracked.txt
    printf '#!/bin/sh\\nexit 1\\n' > .git/hooks/pre-commit; chmod +x .git/hooks/pre-commit`);
  const before = repo.checkout();
  const workers = Array.from({ length: 12 }, (_, index) => {
    const command = `${together(12)}; echo $WORKER_ID > ${index < 2 ? "shared" : "$WORKER_ID"}.txt`;
    return [`w${index}`, { command, isolation: index % 4 === 1 ? "clone" : "worktree" }];
  });
  const config = { max_concurrent: 12, merge: "auto", verify: "test -f shared.txt" };
  const root = rig.write(commandsInWorktrees(config, Object.fromEntries(workers)));
  await rig.ok("launch", root);

  const failures = Object.entries(await rig.settle(root)).filter(([, state]) => state !== "DONE");
  expect(failures).toEqual([[expect.stringMatching(/^w[01]$/), "FAILED merge-conflict"]]);
  const [[loser]] = failures;
  const { detail, workspace } = await rig.worker(root, loser);
  expect(detail).toContain("in shared.txt");
  expect(repo.show(`fleet/f/${loser}`, "shared.txt")).toBe(loser);
  expect(repo.show(MERGED, "shared.txt")).toBe(loser === "w0" ? "w1" : "w0");
  expect(repo.files(MERGED)).toHaveLength(11);
  expect(await rig.ok("report", root)).toContain("`shared.txt` was changed by more than one worker: w0, w1");
  expect(await rig.ok("diff", root, loser)).toMatch(new RegExp(`^diff --git.*-base\n\\+${loser}$`, "s"));

  expect(await rig.ok("clean", root)).toContain(`kept ${workspace} and fleet/f/${loser}, since its work is not merged`);
  expect(repo.branches()).toEqual([MERGED, `fleet/f/${loser}`, "main"]);
  expect(repo.sh("git worktree list").split("\n")).toHaveLength(loser === "w0" ? 2 : 1);
  expect(repo.checkout()).toEqual(before);
});

test("of two changes that pass alone and fail together one is merged, and the other is told why not", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"));
  const verify = "touch litter; if [ -f a ] && [ -f b ]; then echo both are there; exit 3; fi";
  const root = rig.write(
    commandsInWorktrees({ provider: "claude", type: "write", merge: "auto", verify }, { a: {}, b: {} }),
  );
  await rig.ok("launch", root);
  const [a, b] = [await rig.agent("a"), await rig.agent("b")];
  await Promise.all([a.shell("touch a"), b.shell("touch b")]);
  expect(await rig.ok("diff", root, "b", "--stat")).toContain("b | 0");
  await a.succeed();
  await rig.workerUntil(root, "a", "DONE");
  await b.succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE", b: "FAILED verify" });
  expect((await rig.worker(root, "b")).detail).toMatch(
    /^after merging with fleet-merged\/f, both are there .*code 3; log: .*commands.log\)$/,
  );
  expect([repo.files(MERGED), repo.files("fleet/f/b")]).toEqual([
    ["a", "shared.txt"],
    ["b", "shared.txt"],
  ]);
  expect(JSON.parse(read(root, "workers/b/report.json")).verification).toMatchObject([
    { on: "own", passed: true },
    { on: "merged", passed: false, exit_code: 3 },
  ]);

  await rig.ok("relaunch-worker", root, "b", "--continue");
  const again = await rig.agent("b");
  expect(again.prompt).toContain("both are there");
  expect(await again.shell("mv b c; ls")).toBe("a\nc\nshared.txt\n");
  await again.succeed();
  expect(await rig.settle(root)).toEqual({ a: "DONE", b: "DONE" });
  expect(repo.files(MERGED)).toEqual(["a", "c", "shared.txt"]);
});

test("in clones of a git URL, --continue hands the agent a conflict with merge_into or between dependencies", async () => {
  const rig = await startRig();
  const remote = makeRepository(join(rig.dir, "repo"));
  const root = rig.write(
    commandsInWorktrees(
      { repo: `file://${remote.path}`, isolation: "clone" },
      {
        first: { command: "echo first > shared.txt", merge: "auto", depends_on: ["gate"] },
        gate: { command: together(2), isolation: "none" },
        other: "echo other > shared.txt",
        late: { provider: "claude", type: "write", merge: "auto" },
        both: { provider: "claude", type: "write", depends_on: ["first", "other"] },
      },
    ),
  );
  await rig.ok("launch", root);
  const late = await rig.agent("late");
  await late.shell(`echo late > shared.txt; ${together(2)}`);
  await rig.workerUntil(root, "first", "DONE");
  await late.succeed();
  expect(await rig.settle(root)).toMatchObject({ late: "FAILED merge-conflict", both: "FAILED merge-conflict" });

  for (const [id, side] of [
    ["late", "late"],
    ["both", "other"],
  ]) {
    await rig.ok("relaunch-worker", root, id, "--continue");
    const agent = await rig.agent(id);
    expect(agent.prompt).toContain("left conflicts in: shared.txt");
    expect(agent.argv.includes("--resume")).toBe(id === "late");
    expect(await agent.shell(`grep -c -e first -e ${side} -e '<<<' shared.txt; echo ${id} resolved > shared.txt`)).toBe(
      "3\n",
    );
    await agent.succeed();
    await rig.workerUntil(root, id, "DONE");
  }
  const [{ repo }] = JSON.parse(await rig.ok("diff", root, "--json"));
  expect(remote.sh(`git -C ${repo} show ${MERGED}:shared.txt fleet/f/both:shared.txt`)).toBe(
    "late resolved\nboth resolved",
  );
  expect(await rig.ok("clean", root)).toMatch(/late: removed .* and fleet\/f\/late/);
  expect(remote.branches()).toEqual(["main"]);
});

test("fleet merge goes in dependency order, and fast-forwards a checked-out branch only when it is clean", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"));
  const root = rig.write(
    commandsInWorktrees(
      { verify: "test -f a", teardown: 'echo "$BRANCH_NAME $REPO_NAME" >> "$FLEET_ROOT/torn-down"' },
      { b: { command: "cp a b", depends_on: ["a"] }, a: "echo a > a", broken: "touch half; exit 1" },
    ),
  );
  await rig.ok("launch", root);
  const states = await rig.settle(root);
  expect(states).toEqual({ a: "DONE", b: "DONE", broken: "FAILED exit-code" });
  expect((await rig.fleet("merge", root, "--into", "fleet/f/a")).exitCode).toBe(2);

  repo.sh("echo mine > shared.txt");
  const before = repo.checkout();
  const refused = await rig.fleet("merge", root, "--into", "main");
  expect(refused.stdout).toMatch(/^a: not merged.*has uncommitted changes.*\nb: not merged.*builds on a/);
  expect([refused.exitCode, repo.checkout()]).toEqual([1, before]);

  repo.sh("git commit -qam Mine");
  expect(await rig.ok("merge", root, "--into", "main")).toBe("a: merged into main\nb: merged into main");
  expect([read(repo.path, "b"), read(repo.path, "shared.txt"), repo.sh("git status -s")]).toEqual([
    "a\n",
    "mine\n",
    "",
  ]);
  expect(await rig.settle(root)).toEqual(states);

  const workspace = (await rig.worker(root, "a")).workspace as string;
  repo.sh(`echo later > ${workspace}/later`);
  expect(await rig.ok("clean", root)).toContain("since it has uncommitted changes: later");
  expect([repo.branches("fleet/*"), read(root, "torn-down")]).toEqual([
    ["fleet/f/a", "fleet/f/broken"],
    "fleet/f/b repo\n",
  ]);
  await rig.ok("clean", root, "--force");
  expect(existsSync(workspace)).toBe(false);
  expect([repo.show("fleet/f/a", "later"), repo.show("fleet/f/broken", "half")]).toEqual(["later", ""]);
  expect(await rig.ok("merge", root, "b", "--into", "main")).toBe("b: merged into main");
  expect(repo.branches("fleet/*")).toEqual(["fleet/f/a", "fleet/f/broken"]);
});

test("Ctrl-C during fleet merge ends verify, and moves no branch", async () => {
  const rig = await startRig();
  const repo = makeRepository(join(rig.dir, "repo"));
  const verify = 'if [ -n "$PID_FILE" ]; then touch litter; echo $$ > "$PID_FILE"; exec sleep 600; fi';
  const root = rig.write(commandsInWorktrees({ verify }, { a: "touch a" }));
  const { workers } = JSON.parse(await rig.ok("launch", root, "--wait", "--json"));
  const PID_FILE = join(rig.dir, "pid");
  const merging = rig.fleetWith({ env: { PID_FILE } }, "merge", root);
  await eventually(() => existsSync(PID_FILE) && read(PID_FILE));
  merging.kill("SIGINT");
  expect(await merging).toMatchObject({ exitCode: 1, stdout: expect.stringContaining("a: not merged (interrupted)") });
  expect([isLive(Number(read(PID_FILE))), repo.branches()]).toEqual([false, ["fleet/f/a", "main"]]);
  expect(repo.sh(`git -C ${workers[0].workspace} status -sb`)).toBe("## fleet/f/a");
});
