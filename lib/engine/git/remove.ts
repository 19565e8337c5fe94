import { existsSync, lstatSync, renameSync } from "node:fs";
import { join } from "node:path";
import { messageOf } from "../../system/errors.ts";
import { timeStamp } from "../../system/text/format.ts";
import { listSome } from "../../system/text/text.ts";
import type { Work } from "../journal/work.ts";
import { forkPointOf } from "./changes.ts";
import { commitAll } from "./commit.ts";
import { Git } from "./git.ts";
import { ignoredSourceIn, setAside } from "./ignored-source.ts";
import { backUp } from "./left-behind.ts";
import { withRepoLock } from "./locks.ts";
import { backupBranchName } from "./names.ts";
import { stashOf } from "./stash.ts";
import { releaseBranch } from "./stopped-operation.ts";
import { isInWorkspacesDir, Workspace, workspaceOf } from "./workspace.ts";

type Log = (text: string) => void;

/** Commits what is in the workspace. If removing the workspace would still lose work, returns the reason. */
export async function commitBeforeRemoval(workspace: Workspace, id: string): Promise<string | undefined> {
  const { conflicts, repositories, stopped } = await commitAll(workspace, `${id}: left in the workspace`);
  if (stopped) return `it is in the middle of \`git ${stopped.command}\``;
  if (conflicts.length > 0) return `it has unresolved conflicts in ${listSome(conflicts, 4)}`;
  if (repositories.length > 0) return `it has changes inside another repository: ${listSome(repositories, 4)}`;
  if (workspace.work.isolation !== "clone") return saveStash(workspace);
  const others = ["--branches", "--glob=refs/stas[h]", "--not", "HEAD", "--remotes"];
  const hasOthers = await workspace.git.run(["rev-list", "--max-count=1", ...others]);
  return hasOthers ? "the clone has commits on another branch or in its stash" : undefined;
}

/** A worktree's own stash is removed with it, and its user has no command to look into it. So it is kept as branches. */
async function saveStash(workspace: Workspace): Promise<undefined> {
  for (const commit of await stashOf(workspace)) await backUp(workspace, commit);
}

/**
 * Removes a workspace after committing what is in it, and updates `work.head`. If that would lose work, the folder is
 * kept, but its branch is released either way.
 */
export async function removeWorkspace(work: Work, id: string, say: Log): Promise<void> {
  const { path } = work;
  const workspace = workspaceOf(work);
  if (workspace) {
    const obstacle = await commitBeforeRemoval(workspace, id).catch(messageOf);
    if (!obstacle) {
      const copies = setAside(workspace, await ignoredSourceIn(workspace));
      if (copies) say(`The source files that git ignores are kept in ${copies}`);
      return workspace.discard();
    }
    workspace.updateMetadata({ owner: null });
    await releaseBranch(workspace.git);
    say(`${path} is kept, since ${obstacle}`);
  } else if (path !== null && isInWorkspacesDir(path)) {
    if (existsSync(path)) {
      // git releases the branch of a broken worktree only when the folder is gone.
      const kept = `${path}+kept-${timeStamp(Date.now())}`;
      renameSync(path, kept);
      say(`The files of its broken workspace are kept in ${kept}`);
    }
    await new Workspace(path, work).unregister();
  }
}

/** Moves the work to a backup branch. A branch that the user owns is kept, and reset to where the worker started. */
export async function archiveBranch(work: Work, say: Log): Promise<void> {
  const { branch } = work;
  const repo = new Git(work.repo);
  const tip = await repo.tipOf(branch);
  // A branch with a pull request keeps its name, because a new branch of that name could only be pushed by force.
  if (!tip || work.pullRequest) return;
  const name = backupBranchName(branch);
  await withRepoLock(work.repo, async () => {
    const elsewhere = await repo.checkoutOf(branch);
    if (elsewhere) throw new Error(`its branch, ${branch}, is checked out in ${elsewhere}`);
    // `git branch --move` would write the user's config.
    await repo.run(["branch", name, tip]);
    const ref = `refs/heads/${branch}`;
    await repo.run(["update-ref", ...(work.ownsBranch ? ["-d", ref] : [ref, await forkPointOf(repo, work, tip)]), tip]);
  });
  say(`The earlier work is kept on ${name}`);
}

/** Reconstructs the record of a workspace that is not in the journal, as after `fleet reset`. */
export async function describeUnrecordedWorkspace(path: string, repo: string): Promise<Work> {
  const link = lstatSync(join(path, ".git"), { throwIfNoEntry: false });
  const git = new Git(path);
  const [branch = "", head = ""] = link
    ? [await git.tryRun("branch", "--show-current"), await git.commitOf("HEAD")]
    : [];
  return {
    repo,
    branch,
    path,
    head,
    foundation: head,
    root: "",
    mergedInto: null,
    pullRequest: null,
    isolation: link?.isDirectory() ? "clone" : "worktree",
    ownsBranch: /^fleet(-\d+)?\//.test(branch),
  };
}
