import { syncBranch } from "./commit.ts";
import { recordConflicts } from "./conflicts.ts";
import type { Workspace } from "./workspace.ts";

/** Work of others that a worker is to build on. */
export interface Upstream {
  name: string;
  commit: string;
  /** Commits on top of the worker's own, as on its pull request. They stay part of its diff. */
  isOwn?: boolean;
}

export interface Conflict {
  /** What could not be merged. */
  with: string;
  files: string[];
}

/**
 * Merges the work of others into the branch, up to the first conflict. With `leavesConflict` that stays in the files for
 * the agent to resolve; otherwise that merge is undone.
 */
export async function takeIn(
  workspace: Workspace,
  upstreams: Upstream[],
  leavesConflict: boolean,
): Promise<Conflict | undefined> {
  const { git, work } = workspace;
  for (const { name, commit, isOwn } of upstreams) {
    await workspace.receive(commit);
    if (await git.contains("HEAD", commit)) continue;
    const foundation = isOwn ? undefined : await mergeIntoFoundation(workspace, { name, commit });
    const files = await workspace.merge(foundation ?? commit, `Merge ${name} into ${work.branch}`);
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

/** What the worker was given, with this too. Merging that keeps others' changes out of the worker's own diff. */
async function mergeIntoFoundation(workspace: Workspace, { name, commit }: Upstream): Promise<string | undefined> {
  const { git, work } = workspace;
  if (await git.contains(commit, work.foundation)) return commit;
  return workspace.onTrial(async () => {
    await workspace.detachAt(work.foundation);
    const conflicts = await workspace.merge(commit, `Merge ${name}`);
    if (conflicts.length > 0) return undefined;
    await workspace.sendHead();
    return git.head();
  });
}
