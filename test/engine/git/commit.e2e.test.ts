import { existsSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { changesOf } from "../../../lib/engine/git/changes.ts";
import { commitBeforeRemoval } from "../../../lib/engine/git/remove.ts";
import { trackGeneratedFiles } from "../../../lib/engine/git/setup-files.ts";
import { makeRepository } from "../../support/repository.ts";
import { put, read } from "../../support/rig.ts";
import { startWorkspaces } from "./rig.ts";

const BRANCH = "fleet/f/a";

describe.each(["worktree", "clone"])("in a %s", (isolation) => {
  test("deletions, changes of kind and odd names are committed, despite a failing hook and no user.name", async () => {
    const { repo, open } = startWorkspaces({ gone: "", "dir/file": "", file: "", untrack: "" });
    repo.sh(
      "printf '#!/bin/sh\\nexit 1\\n' > .git/hooks/pre-commit; chmod +x .git/hooks/*; echo local > .git/info/exclude",
    );
    const a = await open({ isolation });
    const odd = ["-rf", ":(glob)*", 'a "b" \\ü.ts', "line\nbreak", "with space"];
    for (const name of odd) put(join(a.path, name), "// @ts-ignore\n");
    await a.run(`rm -r gone dir file; mkdir file; touch file/inner local; ln -s file dir
      git rm -q --cached untrack; echo untrack > .gitignore; touch "$(git rev-parse --git-path index.lock)"`);

    expect(repo.files(BRANCH)).toEqual([...odd, ".gitignore", "dir", "file/inner"].sort());
    expect(repo.sh(`git log -1 --format=%an ${BRANCH}`)).toBe("fleet");
    const { review } = await changesOf(a.work, []);
    expect(review.filter(({ kind }) => kind === "suppression").map(({ file }) => file)).toEqual(odd);
  });

  test("a copied file is in no commit, even if the agent commits everything", async () => {
    const { repo, open } = startWorkspaces();
    repo.sh("echo KEY=1 > .env; mkdir conf; touch 'conf/a [1].local' other");
    const a = await open({ isolation, copy_files: [".env", "**/*.local"] });
    expect(a.sh("cat .env; ls . conf")).toBe("KEY=1\n.:\nconf\nshared.txt\n\nconf:\na [1].local");
    await a.run("touch one; git add -A");
    await a.run("touch two; git add -A; git commit -qm Two; git rm -q --cached .env; git commit -qm Oops; touch three");
    expect(repo.sh("git log --all --format= --name-only | sort").split("\n")).toEqual([
      "one",
      "shared.txt",
      "three",
      "two",
    ]);
    await a.workspace.withTemporaryChanges(async () => {});
    expect(read(a.path, ".env")).toBe("KEY=1\n");
  });

  test("an agent's own commits stay, and so do those that it leaves behind by switching branches", async () => {
    const { repo, open } = startWorkspaces();
    repo.sh("git config user.name Ada; git config user.email ada@example.com");
    const a = await open({ isolation });
    await a.run("git checkout -qb mine; touch one; git add one; git commit -qm One; touch two");
    expect(repo.sh(`git log --format='%s %an' main..${BRANCH}`)).toBe("Work Ada\nOne User");
    await a.run("git checkout -q --detach HEAD~2; touch three");
    expect(repo.files(BRANCH)).toEqual(["shared.txt", "three"]);
    expect(repo.branches("*-old-*").map(repo.files)).toEqual([["one", "shared.txt", "two"]]);
  });
});

test("a submodule is checked out, and work inside it keeps the workspace", async () => {
  const { dir, repo, open } = startWorkspaces();
  makeRepository(join(dir, "library"), { "lib.txt": "library\n" });
  repo.sh("git -c protocol.file.allow=always submodule -q add ../library lib; git commit -qm Library");
  const before = repo.checkout();
  const a = await open();
  expect(await a.run("cp lib/lib.txt copy")).toEqual({ conflicts: [], repositories: [] });
  expect(await a.merge()).toEqual({ status: "DONE" });
  expect((await a.run("echo changed > lib/lib.txt")).repositories).toEqual(["lib"]);
  expect((await a.run("git -C lib commit -qam Inside")).repositories).toEqual(["lib"]);
  expect((await open({}, a.work)).sh("cat lib/lib.txt")).toBe("changed");
  expect((await a.run("git commit -qam Pointer")).repositories).toEqual(["lib"]);

  const fresh = await open({}, a.work, true);
  expect([fresh.sh("cat lib/lib.txt"), a.sh("git -C lib show HEAD:lib.txt")]).toEqual(["library", "changed"]);
  expect(repo.checkout()).toEqual(before);
});

test("what setup made is committed only once it is changed, and does not block a merge", async () => {
  const { repo, open } = startWorkspaces();
  const [a, b] = [await open(), await open({ id: "b" })];
  for (const each of [a, b])
    await trackGeneratedFiles(each.workspace.git, async () => each.sh("echo made | tee lock cache"));
  await a.run("echo by the agent >> lock");
  await b.run("touch b");
  await b.workspace.withTemporaryChanges(async () => b.sh("echo by verify >> cache"));
  await b.run("true");
  expect([await a.merge(), await b.merge()]).toEqual([{ status: "DONE" }, { status: "DONE" }]);
  expect(repo.files("merged")).toEqual(["b", "lock", "shared.txt"]);
  expect(existsSync(join(b.path, "cache"))).toBe(true);
});

test("a clone follows the operator's commits on its branch, and is kept while it has a stash", async () => {
  const { repo, open } = startWorkspaces();
  const a = await open({ isolation: "clone" });
  await a.run("touch one");
  repo.sh(`git checkout -q ${BRANCH}; touch two; git add two; git commit -qm Two`);
  expect(await commitBeforeRemoval(a.workspace, "a")).toBeUndefined();
  expect(a.sh("ls")).toBe("one\nshared.txt\ntwo");

  const before = repo.checkout();
  await expect(a.run("touch three")).rejects.toThrow(`is checked out in ${repo.path}, so the work stays`);
  expect(repo.checkout()).toEqual(before);
  repo.sh("git checkout -q main");
  a.sh("echo later > one; git stash -q");
  expect(await commitBeforeRemoval(a.workspace, "a")).toContain("stash");
  expect(repo.files(BRANCH)).toContain("three");
});

test("nothing is committed while the record of a workspace's copied files is damaged", async () => {
  const { open } = startWorkspaces();
  const { run, sh, work } = await open();
  const before = work.head;
  await expect(run("echo secret > .env; echo '{' > ../.a.json")).rejects.toThrow(/\.a\.json is damaged/);
  expect(sh("git rev-parse HEAD")).toBe(before);
});
