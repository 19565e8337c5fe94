import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { workTreeOf } from "../../../lib/system/fs/work-tree.ts";
import { folderWith } from "../../engine/definition/rig.ts";
import { put } from "../../support/files.ts";
import { makeRepository } from "../../support/repository.ts";

test("only a real repository or worktree counts as a work tree, and not an empty .git", () => {
  const base = folderWith({});
  const repo = makeRepository(join(base, "repo"));
  repo.sh("git worktree add -q ../linked");
  for (const dir of [".git", "repo/folder/.git"]) mkdirSync(join(base, dir), { recursive: true });
  put(join(base, "repo/file/.git"), "");

  const found = ["plain", "repo/folder", "repo/file", "linked/src"].map((dir) => workTreeOf(join(base, dir)));
  expect(found).toEqual([undefined, repo.path, repo.path, join(base, "linked")]);
});
