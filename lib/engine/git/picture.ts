import { stage, uncommitted } from "./commit.ts";
import { FALLBACK_AUTHOR, type Git } from "./git.ts";
import { withTemporaryIndex } from "./temporary-index.ts";
import type { Workspace } from "./workspace.ts";

/** A workspace as it is, committed or not, in a form that git can carry to another machine. */
export interface Picture {
  head: string;
  /** All files but the ignored and the copied ones. */
  tree: string;
  /** A commit of that tree on top of `head`, which is on no branch. */
  files: string;
}

async function stageAll(workspace: Workspace, temporary: Git): Promise<string> {
  const changes = await uncommitted(workspace);
  const copied = new Set(workspace.notes.copied);
  await stage(temporary, { ...changes, setupFiles: changes.setupFiles.filter((path) => copied.has(path)) });
  return temporary.run(["write-tree"]);
}

export async function picture(workspace: Workspace): Promise<Picture> {
  const { git } = workspace;
  const [head, tree] = [await git.head(), await withTemporaryIndex(git, (temporary) => stageAll(workspace, temporary))];
  return { head, tree, files: await git.run([...FALLBACK_AUTHOR, "commit-tree", "-p", head, "-m", "Files", tree]) };
}

/**
 * Gives the workspace the files of a picture that was taken elsewhere, and the commits that lead to `head`. False, with
 * nothing changed, where its own files are neither those of the tree `base` nor those of the picture.
 */
export async function showPicture(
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
  // Commits that would break a merge under way, or drop some of ours, count only by the files that they left.
  if (!(await git.commitOf("MERGE_HEAD")) && (await git.contains(head, "HEAD")))
    await git.run(["reset", "--quiet", head]);
  return true;
}
