import { stage, uncommittedChanges } from "./commit.ts";
import { FALLBACK_AUTHOR, type Git } from "./git.ts";
import { withTemporaryIndex } from "./temporary-index.ts";
import type { Workspace } from "./workspace.ts";

/** The state of a workspace, including uncommitted changes, as git objects that can be sent to another machine. */
export interface TreeSnapshot {
  head: string;
  /** The tree of all files except the ignored ones and those of `copy_files`. */
  tree: string;
  /** A commit of `tree` whose parent is `head`. It is on no branch. */
  files: string;
}

async function stageAll(workspace: Workspace, temporary: Git): Promise<string> {
  const changes = await uncommittedChanges(workspace);
  const copied = new Set(workspace.metadata.copied);
  await stage(temporary, { ...changes, setupFiles: changes.setupFiles.filter((path) => copied.has(path)) });
  return temporary.run(["write-tree"]);
}

export async function takeTreeSnapshot(workspace: Workspace): Promise<TreeSnapshot> {
  const { git } = workspace;
  const [head, tree] = [await git.head(), await withTemporaryIndex(git, (temporary) => stageAll(workspace, temporary))];
  return { head, tree, files: await git.run([...FALLBACK_AUTHOR, "commit-tree", "-p", head, "-m", "Files", tree]) };
}

/**
 * Gives the workspace the files and commits of a snapshot that was taken on another machine. Returns false, and changes
 * nothing, if the workspace's files match neither the tree `base` nor the snapshot.
 */
export async function applyTreeSnapshot(
  workspace: Workspace,
  { base, files, head }: { base: string; files: string; head: string | undefined },
): Promise<boolean> {
  const { git } = workspace;
  const isApplied = await withTemporaryIndex(git, async (temporary) => {
    const tree = await stageAll(workspace, temporary);
    if (tree === base) await temporary.run(["read-tree", "--reset", "-u", files]);
    return tree === base || tree === (await git.run(["rev-parse", `${files}^{tree}`]));
  });
  if (!isApplied || head === undefined || head === (await git.head())) return isApplied;
  // If taking the commits would break a merge in progress or drop commits of ours, only their files are taken.
  if (!(await git.commitOf("MERGE_HEAD")) && (await git.contains(head, "HEAD")))
    await git.run(["reset", "--quiet", head]);
  return true;
}
