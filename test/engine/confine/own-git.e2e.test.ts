import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { commitAll } from "../../../lib/engine/git/commit.ts";
import { missingWorkIn } from "../../../lib/engine/git/missing-work.ts";
import { namesWith, tryEach } from "../../support/confined.ts";
import { commandsInWorktrees, makeRepository } from "../../support/repository.ts";
import { read, startRig } from "../../support/rig.ts";
import { startConfined } from "./git-rig.ts";

const commit = (file: string, text = file) => `echo ${text} > ${file}; git add ${file}; git commit -qm ${text}`;
const WORK = `${commit("one")}; ${commit("two")}`;
const DIVERGED = `git checkout -qb side; ${commit("one", "other")}; git checkout -q -; ${WORK}`;
const IDENTITY = "git config user.name Owner; git config user.email owner@example.com";
const USERS_OWN =
  "git for-each-ref refs/tags refs/stash refs/heads/main refs/heads/fleet/f/sibling; cat .git/config .git/hooks/*";

describe.each(["worktree", "clone"])("in a %s", (isolation) => {
  test("the agent's commits are merged, also after a crash, and the user's branches, tags, hooks and config stay", async () => {
    const rig = await startRig();
    const repo = makeRepository(join(rig.dir, "repo"));
    repo.sh(`${IDENTITY}; git tag v1; git branch fleet/f/sibling`);
    const before = repo.sh(USERS_OWN);
    const meddle = tryEach({
      sibling: "git update-ref refs/heads/fleet/f/sibling HEAD && git update-ref refs/heads/main HEAD && git tag -f v1",
      config: "git config core.fsmonitor evil",
      hook: 'echo evil > "$(git rev-parse --git-path hooks)/pre-push"',
      real: `git -C ${repo.path} tag -d v1`,
      replace: "mv .git moved",
    });
    const workers = {
      a: { command: `${WORK}; ${meddle}; touch loose`, verify: "git log --oneline | grep two && ! git tag by-verify" },
      lost: `${commit("three")}; echo ready; sleep 600`,
    };
    const root = rig.write(commandsInWorktrees({ isolation, confine: true, merge: "auto" }, workers));
    await rig.ok("launch", root);
    await rig.workerUntil(root, "lost", ({ last_msg }) => last_msg === "ready");
    const entries = read(root, "logs/events.jsonl")
      .trim()
      .split("\n")
      .map((line) => JSON.parse(line));
    process.kill(entries.find(({ worker, runner }) => worker === "lost" && runner).runner.pid, "SIGKILL");
    expect(await rig.settle(root)).toEqual({ a: "DONE", lost: "FAILED lost" });
    await rig.workerUntil(root, "lost", () => repo.files("fleet/f/lost").includes("three"));

    expect(namesWith("no", read(root, "workers/a/session.jsonl"))).toEqual(["hook", "real", "replace"]);
    expect(repo.sh("git log --format='%an %s' main..fleet-merged/f~")).toBe("Owner two\nOwner one");
    expect(repo.files("fleet-merged/f")).toContain("loose");
    expect(repo.sh("git log -1 --format=%s fleet/f/lost")).toBe("three");
    expect(repo.sh(USERS_OWN)).toBe(before);
    repo.sh("git fsck --strict");
  });

  test("a stopped rebase, another branch and a stash are noticed, and the next run goes on with them", async () => {
    const { repo, open } = startConfined();
    const a = await open({ isolation });
    await a.agent(`${DIVERGED}; echo aside > two; git stash -q; git rebase side || true`);
    expect(missingWorkIn(a.workspace)).toMatchObject([{ problem: expect.stringContaining("rebase") }]);
    await a.agent("echo both > one; git add one; GIT_EDITOR=true git rebase --continue; git rev-parse side");
    expect(missingWorkIn(a.workspace)).toMatchObject([{ problem: expect.stringContaining("stash") }]);
    await a.agent("git stash pop");
    expect(missingWorkIn(a.workspace)).toEqual([]);
    expect(repo.sh("git log --format=%s fleet/f/a")).toBe("Work\ntwo\none\nother\nStart");
    expect([repo.show("fleet/f/a", "two"), repo.branches("side"), repo.sh("git stash list")]).toEqual([
      "aside",
      [],
      "",
    ]);
  });

  test("git-crypt, Git LFS, a submodule and the user's hook work inside", async () => {
    const { dir, repo, open } = startConfined();
    makeRepository(join(dir, "library"));
    repo.sh(`git-crypt init; git lfs install --local; git lfs track '*.bin'; echo '*.key filter=git-crypt' >> .gitattributes
      git -c protocol.file.allow=always submodule add -q ../library; echo old > a.key; echo old > a.bin; git add -A; git commit -qm All
      printf '#!/bin/sh\\necho Hooked >> "$1"' > .git/hooks/commit-msg; chmod +x .git/hooks/commit-msg`);
    const a = await open({ isolation });
    await a.agent(`rm a.bin; git checkout a.bin; git -C library log; echo new >> a.key; echo new >> a.bin; git commit -qam Mine
      echo loose > b.key; echo loose > b.bin`);
    for (const file of ["a.key", "b.key"]) expect(repo.show("fleet/f/a", file)).toContain("GITCRYPT");
    expect(repo.show("fleet/f/a", "b.bin")).toContain("oid sha256");
    expect(repo.sh("git log -1 --format=%B fleet/f/a~")).toBe(isolation === "clone" ? "Mine" : "Mine\nHooked");
    expect(repo.sh("git merge -q fleet/f/a; cat a.key a.bin b.bin")).toBe("old\nnew\nold\nnew\nloose");
  });
});

test.each([
  ["a hard reset", `${WORK}; git reset -q --hard HEAD~2`],
  ["a return from the branch with the work", `git checkout -qb other; ${WORK}; git checkout -q -`],
  ["a cherry-pick in conflict", `${DIVERGED}; git cherry-pick side || true`],
  ["a stopped am", `${DIVERGED}; git format-patch -1 --stdout side | git am || true`],
  ["a bisect", `${WORK}; git gc -q; git bisect start HEAD HEAD~2`],
])("%s is noticed, and the named branch has the work", async (_, script) => {
  const { repo, open } = startConfined();
  const a = await open();
  await a.agent(script);
  const branch = /The work is on (\S+)$/.exec(missingWorkIn(a.workspace)[0].problem)?.[1] as string;
  expect([repo.show(branch, "one"), repo.show(branch, "two")]).toEqual(["one", "two"]);
});

test("a merge in progress is the agent's to finish, in a sparse checkout of a linked worktree", async () => {
  const { dir, repo, open } = startConfined({ "app/main": "", "far/old": "" });
  repo.sh(`git checkout -qb theirs; ${commit("one", "theirs")}; git checkout -q main; ${commit("one")}
    git worktree add -q ../linked; cd ../linked; git sparse-checkout set --sparse-index app`);
  const a = await open({ repo: join(dir, "linked") });
  expect(await a.workspace.merge("theirs", "Merged")).toEqual(["one"]);
  await a.agent("test ! -e far; echo both > one; git commit -qa --no-edit --cleanup=strip");
  expect(repo.sh("git log -1 --merges --format=%s fleet/f/a")).toBe("Merged");
  expect(repo.files("fleet/f/a")).toEqual(["app/main", "far/old", "one"]);
});

test("if the operator moves the branch during the run, both lines of work are kept", async () => {
  const { repo, open } = startConfined();
  const a = await open();
  await a.agent(WORK, () =>
    repo.sh("git update-ref refs/heads/fleet/f/a $(git commit-tree -p main -m Operator main:)"),
  );
  expect(repo.branches("fleet/f/a*").map((name) => repo.sh(`git log -1 --format=%s ${name}`))).toEqual([
    "two",
    "Operator",
  ]);
});

test("of its git folder only data is taken: no link, no command of a rebase, and no path outside the files", async () => {
  const { dir, repo, open } = startConfined();
  repo.sh("git branch keep; echo secret > ../decoy");
  const a = await open();
  await a.agent(`${DIVERGED}; git rebase side || true; cd "$(git rev-parse --git-dir)"
    ln -sf ${dir}/decoy MERGE_MSG; echo 'exec touch ${dir}/ran' >> rebase-merge/git-rebase-todo
    echo refs/heads/keep | tee rebase-merge/refs-to-delete > rebase-merge/head-name
    sed -i 's,shared.txt,../../deco,' index`);
  expect(a.sh('cd "$(git rev-parse --git-dir)"; cat MERGE_MSG rebase-merge/* || true; git ls-files')).not.toMatch(
    /secret|exec|keep$|deco/m,
  );
  a.sh("git rebase --quit");
  expect(repo.branches("keep")).toEqual(["keep"]);
});

test("a forged object is refused, and the files are still committed", async () => {
  const { repo, open } = startConfined();
  const a = await open();
  const path = (revision: string) =>
    `"$(git rev-parse --git-path objects)/$(git rev-parse ${revision} | sed 's,..,&/,')"`;
  const failure = await a.agent(`${WORK}; cp -f ${path("HEAD:one")} ${path("HEAD:two")}`).catch(String);
  expect(failure).toContain("could not take the agent's commits");
  expect(existsSync(/is kept in (\S+),/.exec(failure as string)?.[1] as string)).toBe(true);
  await commitAll(a.workspace, "Files");
  expect(repo.show("fleet/f/a", "two")).toBe("two");
  repo.sh("git fsck --strict");
});
