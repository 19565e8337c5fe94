import { expect, test } from "vitest";
import { changesOf } from "../../../lib/engine/git/changes.ts";
import { mergeUpstreams } from "../../../lib/engine/git/upstream.ts";
import { read } from "../../support/rig.ts";
import { startWorkspaces } from "./rig.ts";

test("a branch that moves during verify is merged and verified again", async () => {
  const { repo, open } = startWorkspaces();
  const a = await open();
  await a.run("touch a");
  const seen: string[] = [];
  await a.merge("main", async () => {
    if (seen.push(a.sh("ls")) === 1) repo.sh("touch mine; git add mine; git commit -qm Mine");
    return undefined;
  });
  expect(seen).toEqual(["a\nshared.txt", "a\nmine\nshared.txt"]);
  expect(repo.sh("ls; git status -s")).toBe("a\nmine\nshared.txt");
});

test.each(["untracked", "ignored"])("a fast-forward does not overwrite the user's %s file", async (kind) => {
  const { repo, open } = startWorkspaces();
  const a = await open();
  await a.run("echo theirs > notes");
  repo.sh(`echo mine > notes; ${kind === "ignored" ? "echo notes > .git/info/exclude" : ""}`);
  expect(await a.merge("main")).toMatchObject({ reason: "merge-conflict" });
  expect([read(repo.path, "notes"), repo.files("main")]).toEqual(["mine\n", ["shared.txt"]]);
});

test("a conflict is committed only once it is resolved", async () => {
  const { repo, open } = startWorkspaces({ text: "base\n", deleted: "base\n" });
  const [a, b, c] = await Promise.all(
    ["a", "b", "c"].map((id) => open({ id, isolation: id === "c" ? "clone" : "worktree" })),
  );
  await a.run("echo a > text; rm deleted");
  await b.run("touch b");
  await c.run("echo c | tee text deleted");
  const upstreams = [b, a].map(({ work }) => ({ name: work.branch, commit: work.head }));
  const conflict = { with: "fleet/f/a", files: ["deleted", "text"] };
  expect(await mergeUpstreams(c.workspace, upstreams, false)).toEqual(conflict);
  expect(c.sh("git status -s")).toBe("");
  expect(await mergeUpstreams(c.workspace, upstreams, true)).toEqual(conflict);
  expect((await changesOf(c.work, [])).files_changed).toEqual(["deleted", "text"]);

  expect((await c.run("git add text")).conflicts).toEqual(["text"]);
  expect((await c.run("echo both > text", false)).conflicts).toEqual(["deleted"]);
  expect((await c.run("rm deleted")).conflicts).toEqual([]);
  expect(repo.branches("fleet/*").map((branch) => repo.sh(`git rev-list --count fleet/f/c..${branch}`))).toEqual([
    "0",
    "0",
    "0",
  ]);
  expect((await changesOf(c.work, [])).files_changed).toEqual(["text"]);
});
