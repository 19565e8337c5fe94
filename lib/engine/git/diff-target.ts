import type { Work } from "../journal/work.ts";
import { stage, uncommittedChanges } from "./commit.ts";
import type { Git } from "./git.ts";
import { withTemporaryIndex } from "./temporary-index.ts";
import { workspaceOf } from "./workspace.ts";

export interface DiffTarget {
  git: Git;
  head: string;
  /** The tree that includes the uncommitted changes, if there are any. */
  tree?: string;
}

/**
 * Returns the current files of a workspace for `fleet diff`, without disturbing its agent. Returns undefined if the
 * workspace is gone, or is in the middle of `setup`, `verify` or a merge.
 */
export async function diffTargetOf(work: Work): Promise<DiffTarget | undefined> {
  const workspace = workspaceOf(work);
  if (!workspace) return undefined;
  const { git, metadata } = workspace;
  if (metadata.isOnTrial || metadata.beforeSetup || metadata.conflicts.length > 0) return undefined;
  const [head, changes] = [await git.head(), await uncommittedChanges(workspace)];
  if (changes.files.length === 0) return { git, head };
  const tree = await withTemporaryIndex(git, async (temporary) => {
    await stage(temporary, changes);
    return temporary.run(["write-tree"]);
  });
  return { git, head, tree };
}
