import { renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { makeRepository, shellIn } from "../../support/repository.ts";
import { read } from "../../support/rig.ts";
import { startWorkspaces } from "./rig.ts";

test("twenty worktrees are created at once in one repository", async () => {
  const { repo, open } = startWorkspaces();
  const before = repo.checkout();
  const all = await Promise.all(Array.from({ length: 20 }, (_, index) => open({ id: `w${index}` })));
  expect(all.map(({ path }) => read(path, "shared.txt"))).toEqual(Array(20).fill("base\n"));
  expect([repo.branches("fleet/*").length, repo.checkout()]).toEqual([20, before]);
});

test("a workspace that was deleted, or lost its .git, is made again from the branch", async () => {
  const { said, open } = startWorkspaces();
  const first = await open();
  await first.run("touch one");
  rmSync(first.path, { recursive: true });
  const second = await open({}, first.work);
  await expect(second.run("echo unsaved > two; rm .git; git init -q")).rejects.toThrow("was removed or replaced");
  const third = await open({}, second.work);
  expect([third.work.branch, third.sh("ls")]).toEqual(["fleet/f/a", "one\nshared.txt"]);
  expect(read(said[0].replace(/.* kept in /, ""), "two")).toBe("unsaved\n");
});

test("a worker keeps its work when its repository moves or its isolation changes", async () => {
  const { dir, repo, open } = startWorkspaces();
  const first = await open();
  first.sh("touch unsaved");
  const moved = join(dir, "moved");
  renameSync(repo.path, moved);
  expect((await open({ repo: moved }, first.work)).sh("git status -s")).toBe("?? unsaved");
  const clone = await open({ repo: moved, isolation: "clone" }, first.work);
  expect([clone.work.branch, clone.sh("git ls-files")]).toEqual(["fleet/f/a", "shared.txt\nunsaved"]);
});

test("starting over leaves the user's own branch its name and commits, and never renames a checked-out one", async () => {
  const { repo, open } = startWorkspaces();
  repo.sh("git checkout -qb topic; touch mine; git add mine; git commit -qm Mine; git checkout -q main");
  const a = await open({ branch: "topic" });
  await a.run("touch theirs");
  expect((await open({ branch: "topic" }, a.work, true)).work.ownsBranch).toBe(false);
  expect(repo.branches("topic*").map(repo.files)).toEqual([
    ["mine", "shared.txt"],
    ["mine", "shared.txt", "theirs"],
  ]);

  const b = await open({ id: "b", isolation: "clone" });
  repo.sh("git checkout -q fleet/f/b");
  await expect(open({ id: "b", isolation: "clone", base_branch: "main" }, b.work, true)).rejects.toThrow(
    "is checked out in",
  );
  expect(repo.sh("git branch --show-current")).toBe("fleet/f/b");
});

test("a clone of a URL has its submodules, and the remote is not written", async () => {
  const { dir, repo, open } = startWorkspaces();
  makeRepository(join(dir, "library"), { "lib.txt": "library\n" });
  shellIn(dir, "git config --file .gitconfig protocol.file.allow always");
  repo.sh("git -c protocol.file.allow=always submodule -q add ../library lib; git commit -qm Library");
  const a = await open({ isolation: "clone", repo: `file://${repo.path}` });
  expect(await a.run("cp lib/lib.txt copy")).toEqual({ conflicts: [], repositories: [] });
  expect(await a.merge()).toEqual({ status: "DONE" });
  expect([shellIn(a.work.repo, "git show merged:copy"), repo.branches()]).toEqual(["library", ["main"]]);
});

test("after a reset, a clone's commits that never reached the repository are kept", async () => {
  const { repo, open } = startWorkspaces();
  (await open({ isolation: "clone" })).sh("touch one; git add one; git commit -qm One");
  expect((await open({ isolation: "clone" })).sh("ls")).toBe("shared.txt");
  expect(repo.branches("*-old-*").flatMap(repo.files)).toContain("one");
});
