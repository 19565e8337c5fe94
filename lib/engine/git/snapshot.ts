import { cpSync, mkdtempSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { remove } from "../../system/fs/files.ts";
import type { Work } from "../journal/work.ts";
import { stage, uncommitted } from "./commit.ts";
import { Git } from "./git.ts";
import { workspaceOf } from "./workspace.ts";

export interface Snapshot {
  git: Git;
  head: string;
  /** With what is not committed. */
  tree?: string;
}

/** The files of a workspace as they are now, taken through an index of its own so that the agent is not disturbed. */
export async function snapshot(work: Work): Promise<Snapshot | undefined> {
  const workspace = workspaceOf(work);
  if (!workspace) return undefined;
  const { git, notes } = workspace;
  if (notes.isOnTrial || notes.beforeSetup || notes.conflicts.length > 0) return undefined;
  const [head, changes] = [await git.head(), await uncommitted(workspace)];
  if (changes.files.length === 0) return { git, head };
  const tree = await withIndexAside(git, async (aside) => {
    await stage(aside, changes);
    return aside.run(["write-tree"]);
  });
  return { git, head, tree };
}

export async function withIndexAside<T>(git: Git, use: (aside: Git) => Promise<T>): Promise<T> {
  const dir = mkdtempSync(join(tmpdir(), "fleet-index-"));
  try {
    // By the time of the index, git knows which files may have changed in the moment that it was written.
    cpSync(await git.pathOf("index"), join(dir, "index"), { preserveTimestamps: true });
    return await use(new Git(git.dir, { ...git.env, GIT_INDEX_FILE: join(dir, "index") }));
  } finally {
    remove(dir);
  }
}
