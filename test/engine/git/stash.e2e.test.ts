import { join } from "node:path";
import { expect, test } from "vitest";
import { CLIS, PRICED_MODELS } from "../../support/bill.ts";
import { commandsInWorktrees, makeRepository } from "../../support/repository.ts";
import { put, type Rig, read, startRig } from "../../support/rig.ts";

function repositoryWithStash(rig: Rig) {
  const repo = makeRepository(join(rig.dir, "repo"), { "shared.txt": "base\n", "other.txt": "base\n" });
  repo.sh("git config user.name Ada; git config user.email ada@example.com; echo private > shared.txt; git stash -q");
  return repo;
}

test("a worktree worker is refused the shared stash, while its hooks and --autostash get one of its own", async () => {
  const rig = await startRig();
  const repo = repositoryWithStash(rig);
  const hook = 'git stash -q --keep-index; git stash list > "$FLEET_ROOT/$WORKER_ID.list"; git stash pop -q || true';
  put(join(repo.path, ".git/hooks/pre-commit"), `#!/bin/sh\n${hook}\n`);
  repo.sh("chmod +x .git/hooks/pre-commit; git config alias.save stash");
  const before = repo.checkout();
  const log = '2>> "$FLEET_ROOT/$WORKER_ID.log"';
  const workers = {
    both: `echo both > other.txt; git stash ${log}; git stash pop ${log}; true`,
    pop: `PATH=/usr/bin:/bin sh -lc 'git stash pop; cd /; git -C "$WORKTREE_PATH" stash clear' ${log}; true`,
    hook: "echo unstaged > other.txt; touch staged; git add staged; git commit -qm Staged",
    idle: "git commit -q --allow-empty -m Empty",
    auto: "echo auto > other.txt; git rebase --autostash main",
    left: "echo left > other.txt; git save",
    elsewhere: `cd "$WORKER_OUTPUT_DIR"; git clone -q "$WORKTREE_PATH" copy; cd copy; touch f; git -c user.name=A -c user.email=a@b stash -u`,
  };
  const root = rig.write(commandsInWorktrees({ max_concurrent: 8 }, workers));
  await rig.ok("launch", root);
  const done = Object.fromEntries(Object.keys(workers).map((id) => [id, "DONE"]));
  expect(await rig.settle(root)).toEqual({ ...done, left: "FAILED verify" });

  const changes = (id: string) => repo.sh(`git diff --name-only main fleet/f/${id}`);
  expect(["both", "pop", "hook", "idle", "auto"].map(changes)).toEqual([
    "other.txt",
    "",
    "other.txt\nstaged",
    "",
    "other.txt",
  ]);
  for (const id of ["both", "pop"]) expect(read(root, `${id}.log`).match(/git stash is turned off/g)).toHaveLength(2);
  expect([read(root, "hook.list"), read(root, "idle.list")]).toEqual([expect.stringMatching(/^stash@\{0\}.*\n$/), ""]);
  await rig.ok("clean", root, "--force");
  expect(repo.branches("*-old-*").map((branch) => repo.show(branch, "other.txt"))).toEqual(["left"]);
  expect(repo.checkout()).toEqual(before);
});

test("the shell of each real CLI is refused the user's stash", { timeout: 300_000 }, async () => {
  const rig = await startRig({ realClis: true });
  const repo = repositoryWithStash(rig);
  const before = repo.checkout();
  const workers = CLIS.map((cli) => ({
    id: cli,
    provider: cli,
    model: PRICED_MODELS[cli],
    task: "Follow the script.\n\\@shell git stash pop 2> said.txt",
  }));
  const config = { repo: "../repo", isolation: "worktree", type: "code-run", max_concurrent: 2 };
  const root = rig.write({ fleet_name: "f", config, workers });
  await rig.ok("launch", root);
  await rig.settle(root);
  for (const cli of CLIS)
    expect.soft(repo.show(`fleet/f/${cli}`, "said.txt"), cli).toContain("git stash is turned off");
  // OpenCode keeps its id for the repository there.
  expect(repo.checkout()).toEqual({ ...before, ".git/opencode": expect.any(String) });
});
