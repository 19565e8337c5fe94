import { copyFileSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import type { Work } from "../journal/work.ts";
import { remove } from "../system/files.ts";
import { stageFiles, uncommitted } from "./commit.ts";
import { Git } from "./git.ts";
import { isWorkspace, Workspace } from "./workspace.ts";

export interface Snapshot {
  git: Git;
  head: string;
  /** With what is not committed. */
  tree?: string;
}

/** The files of a workspace as they are now, taken through an index of its own so that the agent is not disturbed. */
export async function snapshot(work: Work): Promise<Snapshot | undefined> {
  if (!isWorkspace(work.path)) return undefined;
  const workspace = new Workspace(work.path, work);
  const { git, notes } = workspace;
  if (notes.isOnTrial || notes.conflicts.length > 0) return undefined;
  const [head, { files }] = [await git.head(), await uncommitted(workspace)];
  if (files.length === 0) return { git, head };
  const dir = mkdtempSync(join(tmpdir(), "fleet-index-"));
  try {
    copyFileSync(resolve(git.dir, await git.run(["rev-parse", "--git-path", "index"])), join(dir, "index"));
    const aside = new Git(git.dir, { ...git.env, GIT_INDEX_FILE: join(dir, "index") });
    await stageFiles(aside, files);
    return { git, head, tree: await aside.run(["write-tree"]) };
  } finally {
    remove(dir);
  }
}
