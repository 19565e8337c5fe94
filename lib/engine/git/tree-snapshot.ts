import { stage, uncommittedChanges } from "./commit.ts";
import { FALLBACK_AUTHOR, type Git } from "./git.ts";
import { widenSparseCheckout } from "./sparse.ts";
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

/** Returns the tree of the files as they are, whether or not they are committed. */
export const treeOfFiles = (workspace: Workspace): Promise<string> =>
  withTemporaryIndex(workspace.git, (temporary) => stageAll(workspace, temporary));

export async function takeTreeSnapshot(workspace: Workspace): Promise<TreeSnapshot> {
  const { git } = workspace;
  const [head, tree] = [await git.head(), await treeOfFiles(workspace)];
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
  await widenSparseCheckout(git, base, files);
  const isApplied = await withTemporaryIndex(git, async (temporary) => {
    const tree = await stageAll(workspace, temporary);
    if (tree === base) await temporary.run(["read-tree", "--reset", "-u", files]);
    return tree === base || tree === (await git.run(["rev-parse", `${files}^{tree}`]));
  });
  if (!isApplied || head === undefined || head === (await git.head())) return isApplied;
  // If taking the commits would break a merge in progress or drop commits of ours, only their files are taken.
  if ((await git.commitOf("MERGE_HEAD")) || !(await git.contains(head, "HEAD"))) return true;
  // The other machine lacks the repository's filters, so its commits would hold a secret unencrypted.
  if (!(await touchesFilteredFile(git, head))) await git.run(["reset", "--quiet", head]);
  return true;
}

async function touchesFilteredFile(git: Git, head: string): Promise<boolean> {
  const input = await git.run(["log", "-z", "--format=", "--no-show-signature", "--name-only", "-m", `HEAD..${head}`]);
  const fields = (await git.run(["check-attr", "-z", "--stdin", "filter"], { input })).split("\0");
  return fields.some((value, index) => index % 3 === 2 && value !== "unspecified" && value !== "unset");
}
