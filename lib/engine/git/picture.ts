import { stage, uncommitted } from "./commit.ts";
import { type Git, STAND_IN_AUTHOR } from "./git.ts";
import { withIndexAside } from "./temporary-index.ts";
import type { Workspace } from "./workspace.ts";

/** A workspace as it is, committed or not, in a form that git can carry to another machine. */
export interface Picture {
  head: string;
  /** All files but the ignored and the copied ones. */
  tree: string;
  /** A commit of that tree on top of `head`, which is on no branch. */
  files: string;
}

async function stageAll(workspace: Workspace, aside: Git): Promise<string> {
  const changes = await uncommitted(workspace);
  const copied = new Set(workspace.notes.copied);
  await stage(aside, { ...changes, extras: changes.extras.filter((path) => copied.has(path)) });
  return aside.run(["write-tree"]);
}

export async function picture(workspace: Workspace): Promise<Picture> {
  const { git } = workspace;
  const [head, tree] = [await git.head(), await withIndexAside(git, (aside) => stageAll(workspace, aside))];
  return { head, tree, files: await git.run([...STAND_IN_AUTHOR, "commit-tree", "-p", head, "-m", "Files", tree]) };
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
  const isShown = await withIndexAside(git, async (aside) => {
    const tree = await stageAll(workspace, aside);
    if (tree === base) await aside.run(["read-tree", "--reset", "-u", files]);
    return tree === base || tree === (await git.run(["rev-parse", `${files}^{tree}`]));
  });
  if (!isShown || head === undefined || head === (await git.head())) return isShown;
  // Commits that would break a merge under way, or drop some of ours, count only by the files that they left.
  if (!(await git.commitOf("MERGE_HEAD")) && (await git.contains(head, "HEAD")))
    await git.run(["reset", "--quiet", head]);
  return true;
}
