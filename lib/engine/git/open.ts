import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Worker } from "../definition/definition.ts";
import type { RepoSource } from "../definition/source.ts";
import { fleetPaths } from "../journal/layout.ts";
import type { Work } from "../journal/work.ts";
import { Git } from "./git.ts";
import { withRepoLock } from "./locks.ts";
import { readMetadata } from "./metadata.ts";
import { branchOf, mergeTargetOf, workspacePath } from "./names.ts";
import { archiveBranch, describeUnrecordedWorkspace, removeWorkspace } from "./remove.ts";
import { copyFiles } from "./setup-files.ts";
import { checkOutSubmodules, fetchSubmodules } from "./submodules.ts";
import { Workspace, workspaceOf } from "./workspace.ts";

/** Everything that is needed to find or create the workspace of an isolated worker. */
export interface WorkspaceSpec {
  root: string;
  fleetName: string;
  worker: Worker;
  source: RepoSource;
  signal?: AbortSignal;
  /** Shows a message to the operator. */
  say(text: string): void;
}

/** Whether this fleet is a copy, and the work belongs to the original. A fleet that was moved still owns its work. */
export const belongsToOriginalFleet = (root: string, work: Work): boolean =>
  work.root !== root && existsSync(fleetPaths(work.root).journal);

/** Returns the work with the new path of its repository, if that was moved. */
export async function followMovedRepo(work: Work, source: RepoSource | undefined): Promise<Work> {
  if (!source || existsSync(work.repo)) return work;
  const repo = new Git(source.repo);
  if (!(await repo.commitOf(work.head))) return work;
  await withRepoLock(source.repo, () => repo.tryRun("worktree", "repair"));
  return { ...work, repo: source.repo };
}

/**
 * Returns the worker's workspace, which is created if necessary and continues the `recorded` work. With `isFresh`, that
 * work is moved to a backup branch and the worker starts over.
 */
export async function openWorkspace(spec: WorkspaceSpec, recorded: Work | null, isFresh: boolean): Promise<Workspace> {
  const { root, worker, source, say } = spec;
  if (!existsSync(source.repo))
    throw new Error(`its repository is gone: ${source.repo}. Set "repo", and run \`fleet resume\`.`);
  const earlier = recorded && (await followMovedRepo({ ...recorded }, source));
  const own = earlier && !belongsToOriginalFleet(root, earlier) ? earlier : null;
  const keepsBranch = !isFresh && own?.repo === source.repo && (worker.branch ?? own.branch) === own.branch;
  const existing = keepsBranch && own.isolation === worker.isolation && workspaceOf({ ...own, root });
  if (existing) {
    existing.updateMetadata({ owner: root });
    return existing;
  }

  if (own) await removeWorkspace(own, worker.id, say);
  if (own && isFresh) await archiveBranch(own, say);
  const path = await findFreePath(spec);
  const tip = keepsBranch && (await new Git(source.repo).tipOf(own.branch));
  const work = own && tip ? { ...own, head: tip } : await newBranch(spec, isFresh ? null : earlier);
  const isolation = worker.isolation === "clone" ? "clone" : "worktree";
  const workspace = new Workspace(path, { ...work, isolation, repo: source.repo, path, root });
  await workspace.checkOut();
  return workspace;
}

/**
 * Returns an unused path for the workspace. A workspace that this fleet left at the usual path before a reset is
 * removed. One that must be kept, or that belongs to another fleet, is skipped.
 */
async function findFreePath({ root, worker, source, say }: WorkspaceSpec): Promise<string> {
  for (let number = 1; ; number++) {
    const path = workspacePath(root, number === 1 ? worker.id : `${worker.id}+${number}`);
    if (existsSync(path) && readMetadata(path).owner === root) {
      const unrecorded = await describeUnrecordedWorkspace(path, source.repo);
      await removeWorkspace(unrecorded, worker.id, say);
      if (unrecorded.ownsBranch) await archiveBranch(unrecorded, say);
    }
    if (!existsSync(path)) return path;
  }
}

type Branch = Omit<Work, "isolation" | "repo" | "path" | "root">;

/**
 * Creates the worker's branch, or adopts the one that `branch` names. It starts at `earlier` if the repository has
 * that.
 */
async function newBranch({ fleetName, worker, source }: WorkspaceSpec, earlier: Work | null): Promise<Branch> {
  const repo = new Git(source.repo);
  const merged = worker.merge === "auto" ? await repo.tipOf(mergeTargetOf(fleetName, worker)) : undefined;
  const start = merged ?? (await repo.commitOf(source.base));
  if (!start) throw new Error(`its base, ${source.baseBranch ?? source.base}, does not exist in ${source.repo}`);
  const isKnown = earlier && (await repo.commitOf(earlier.head));
  const { foundation, head } = isKnown ? earlier : { foundation: start, head: start };
  const unmerged = { mergedInto: null, pullRequest: null };

  return withRepoLock(source.repo, async () => {
    const wanted = branchOf(fleetName, worker);
    const existing = worker.branch && (await repo.tipOf(wanted));
    if (existing) return { ...unmerged, branch: wanted, ownsBranch: false, foundation: existing, head: existing };
    // Another fleet of the same name may have taken the branch name.
    let branch = wanted;
    for (let number = 2; await repo.tipOf(branch); number++) branch = `${wanted}-${number}`;
    await repo.run(["branch", "--no-track", branch, head]);
    return { ...unmerged, branch, ownsBranch: true, foundation, head };
  });
}

/** Adds what a checkout lacks: the submodules and the files of `copy_files`. */
export async function populateWorkspace({ source, worker, signal }: WorkspaceSpec, { git }: Workspace): Promise<void> {
  await (source.isRemote ? fetchSubmodules(git, source.repo, signal) : checkOutSubmodules(git, source.repo));
  await copyFiles(git, source.repo, worker.copy_files);
}

/** Returns the worker's `cwd` inside its workspace, or the top of the workspace if that folder does not exist. */
export function cwdInWorkspace({ path }: Pick<Workspace, "path">, { subdir }: Pick<RepoSource, "subdir">): string {
  return existsSync(join(path, subdir)) ? join(path, subdir) : path;
}
