import { syncBranch } from "./commit.ts";
import { recordConflicts } from "./conflicts.ts";
import { widenSparseCheckout } from "./sparse.ts";
import { hasWorkOf, mergeAcrossSquashes, treeOf, withSquashedParents } from "./squash.ts";
import type { Workspace } from "./workspace.ts";

/** A commit that a worker must build on, such as the head of a dependency. */
export interface Upstream {
  name: string;
  commit: string;
  /** True for commits that were added to the worker's own branch on origin. They stay part of its diff. */
  isOwn?: boolean;
  isOnOrigin?: boolean;
}

export interface Conflict {
  /** The name of the upstream that could not be merged. */
  with: string;
  files: string[];
}

/**
 * Merges each upstream into the worker's branch, and stops at the first conflict. With `leavesConflict`, the conflict
 * stays in the files for the agent to resolve. Otherwise that merge is undone.
 */
export async function mergeUpstreams(
  workspace: Workspace,
  upstreams: Upstream[],
  leavesConflict: boolean,
): Promise<Conflict | undefined> {
  const { git, work } = workspace;
  for (const upstream of upstreams) {
    const { name, isOwn } = upstream;
    const commit = await commitToMerge(workspace, upstream);
    if (!commit) continue;
    await workspace.fetchFromRepo(commit);
    const foundation = isOwn ? undefined : await mergeIntoFoundation(workspace, { name, commit });
    await widenSparseCheckout(git, (await git.tryRun("merge-base", "HEAD", commit)) ?? "HEAD", commit);
    const files = await mergeAcrossSquashes(workspace, foundation ?? commit, `Merge ${name} into ${work.branch}`);
    if (files.length > 0 && !leavesConflict) {
      await workspace.restore();
      return { with: name, files };
    }
    work.foundation = foundation ?? work.foundation;
    if (files.length > 0) {
      recordConflicts(workspace, files);
      return { with: name, files };
    }
    await syncBranch(workspace);
  }
  return undefined;
}

/** Returns the commit that brings in an upstream, or undefined if the worker's branch has all of its work. */
async function commitToMerge({ git, repo }: Workspace, upstream: Upstream): Promise<string | undefined> {
  const head = await git.head();
  // GitHub does not read the trailer of a squash, and finds a conflict unless the branch has the commit itself.
  if (upstream.isOnOrigin)
    return (await repo.contains(head, upstream.commit)) ? undefined : withSquashedParents(repo, upstream.commit, head);
  if (await hasWorkOf(repo, head, upstream.commit)) return undefined;
  const commit = await withSquashedParents(repo, upstream.commit, head);
  if (commit === upstream.commit) return commit;
  const isOnlyItsSquash =
    (await repo.contains(commit, head)) && (await treeOf(repo, commit)) === (await treeOf(repo, head));
  return isOnlyItsSquash ? undefined : commit;
}

/**
 * Returns a commit that merges the upstream into `work.foundation`, or undefined if they conflict. Using it as the new
 * foundation keeps the upstream's changes out of the worker's own diff.
 */
async function mergeIntoFoundation(workspace: Workspace, { name, commit }: Upstream): Promise<string | undefined> {
  const { git, work } = workspace;
  if (await git.contains(commit, work.foundation)) return commit;
  return workspace.withTemporaryChanges(async () => {
    await workspace.detachAt(work.foundation);
    const conflicts = await mergeAcrossSquashes(workspace, commit, `Merge ${name}`);
    if (conflicts.length > 0) return undefined;
    await workspace.copyHeadToRepo();
    return git.head();
  });
}
