import { existsSync } from "node:fs";
import { join } from "node:path";
import { namesIn } from "../../system/fs/files.ts";
import { isWithin, resolveLinks } from "../../system/fs/paths.ts";
import { guardOf, guardWorkspace } from "../confine/git-guard.ts";
import type { Worker } from "../definition/definition.ts";
import type { RepoSource } from "../definition/source.ts";
import { fleetPaths } from "../journal/layout.ts";
import type { Work } from "../journal/work.ts";
import { branchesOf, freeBranchName } from "./branch-names.ts";
import { Git } from "./git.ts";
import { withRepoLock } from "./locks.ts";
import { isRepository, mainRepositoryOf, rememberMainRepository, survivingRepository } from "./main-repository.ts";
import { readMetadata } from "./metadata.ts";
import { branchOf, mergeTargetOf, workspacePath } from "./names.ts";
import { archiveBranch, describeUnrecordedWorkspace, removeWorkspace } from "./remove.ts";
import { copyFiles } from "./setup-files.ts";
import { repositoryOf } from "./sources.ts";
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

/** Returns the work with the path that its repository has now, if that was moved, or was a worktree that is removed. */
export async function followMovedRepo(work: Work, source: RepoSource | undefined): Promise<Work> {
  if (isRepository(work.repo)) return work;
  const main = survivingRepository(work.repo, work.path);
  if (main !== work.repo) return foundIn(main, work);
  const repo = new Git(source?.repo ?? work.repo);
  if (!isRepository(repo.dir) || !(await repo.commitOf(work.head))) return findByBranch(work);
  await withRepoLock(repo.dir, () => repo.tryRun("worktree", "repair"));
  return { ...work, repo: repo.dir };
}

/**
 * Looks for a repository that has the worker's branch and commit, from the places that may know it: the other
 * workspaces of the fleet, the folders above the lost path, and the fleet's folder.
 */
async function findByBranch(work: Work): Promise<Work> {
  const workspaces = workspacePath(work.root, "");
  const ofOthers = namesIn(workspaces).map((name) => mainRepositoryOf(join(workspaces, name)));
  for (const dir of new Set([...ofOthers, await repositoryOf(work.repo), await repositoryOf(work.root)]))
    if (dir && (await new Git(dir).contains(`refs/heads/${work.branch}`, work.head))) return foundIn(dir, work);
  return work;
}

/** The way to the repository is noted, since the workspace that showed it may be cleaned away. */
function foundIn(repo: string, work: Work): Work {
  rememberMainRepository(work.repo, repo);
  return { ...work, repo };
}

/**
 * Returns the worker's workspace, which is created if necessary and continues the `recorded` work. With `isFresh`, that
 * work is moved to a backup branch and the worker starts over.
 */
export async function openWorkspace(spec: WorkspaceSpec, recorded: Work | null, isFresh: boolean): Promise<Workspace> {
  const { fleetName, worker, source } = spec;
  const earlier = recorded && (await followMovedRepo({ ...recorded }, source));
  const isFollowed = earlier && recorded.repo === source.repo;
  const repo = isFollowed ? earlier.repo : survivingRepository(source.repo, earlier?.path ?? null);
  if (!isRepository(repo)) throw new Error(`its repository is gone: ${repo}. Set "repo", and run \`fleet resume\`.`);
  // A branch belongs to all worktrees of its repository, so the work goes on if the fleet now names another of them.
  const isSameRepo = earlier && (mainRepositoryOf(earlier.repo) ?? earlier.repo) === (mainRepositoryOf(repo) ?? repo);
  const continued = isSameRepo ? { ...earlier, repo } : earlier;

  const workspace = await findOrCreate({ ...spec, source: { ...source, repo } }, continued, isFresh);
  const branches = [mergeTargetOf(fleetName, worker), ...(source.baseBranch ? [source.baseBranch] : [])];
  const upstreamRefs = branches.flatMap((name) => [`refs/heads/${name}`, `refs/remotes/origin/${name}`]);
  workspace.updateMetadata({ owner: spec.root, upstreamRefs });
  return workspace;
}

async function findOrCreate(spec: WorkspaceSpec, earlier: Work | null, isFresh: boolean): Promise<Workspace> {
  const { root, worker, source, say } = spec;
  const own = earlier && !belongsToOriginalFleet(root, earlier) ? earlier : null;
  const keepsBranch = !isFresh && own?.repo === source.repo && (worker.branch ?? own.branch) === own.branch;
  const existing = keepsBranch && own.isolation === worker.isolation && workspaceOf({ ...own, root });
  if (existing) return guarded(spec, existing);

  if (own) await removeWorkspace(own, worker.id, say);
  if (own && isFresh) await archiveBranch(own, say);
  const path = await findFreePath(spec);
  const tip = keepsBranch && (await new Git(source.repo).tipOf(own.branch));
  const work = own && tip ? { ...own, head: tip } : await newBranch(spec, isFresh ? null : earlier);
  const isolation = worker.isolation === "clone" ? "clone" : "worktree";
  const workspace = new Workspace(path, { ...work, isolation, repo: source.repo, path, root });
  await workspace.checkOut(() => guarded(spec, workspace));
  return workspace;
}

function guarded({ root, worker, source }: WorkspaceSpec, workspace: Workspace): Workspace {
  if (worker.confine) guardWorkspace(root, worker, workspace.path, { repo: source.repo, revision: source.base });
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
  const start =
    merged && !(await lacksNewItem(repo, merged, worker, source)) ? merged : await repo.commitOf(source.base);
  if (!start) throw new Error(`its base, ${source.baseBranch ?? source.base}, does not exist in ${source.repo}`);
  const isKnown = earlier && (await repo.commitOf(earlier.head));
  const { foundation, head } = isKnown ? earlier : { foundation: start, head: start };
  const unmerged = { mergedInto: null, pullRequest: null };

  return withRepoLock(source.repo, async () => {
    const wanted = branchOf(fleetName, worker);
    const existing = worker.branch && (await repo.tipOf(wanted));
    if (existing) return { ...unmerged, branch: wanted, ownsBranch: false, foundation: existing, head: existing };
    // Another fleet of the same name may have taken the branch name, or the user may have a branch named `fleet`.
    const taken = [...(await branchesOf(repo)), mergeTargetOf(fleetName, worker)];
    const branch = worker.branch ?? freeBranchName(wanted, taken);
    await repo.run(["branch", "--no-track", branch, head]);
    return { ...unmerged, branch, ownsBranch: true, foundation, head };
  });
}

/** Returns whether a member's item is a file that came into the base after the merge branch had left it. */
async function lacksNewItem(
  repo: Git,
  merged: string,
  { item }: Worker,
  { base, subdir }: RepoSource,
): Promise<boolean> {
  if (typeof item !== "string") return false;
  const has = async (commit: string | undefined): Promise<boolean> =>
    commit !== undefined && (await repo.tryRun("cat-file", "-t", `${commit}:${join(subdir, item)}`)) === "blob";
  return !(await has(merged)) && (await has(base)) && !(await has(await repo.tryRun("merge-base", base, merged)));
}

/** Adds what a checkout lacks: the submodules and the files of `copy_files`. */
export async function populateWorkspace(
  { source, worker, signal, say }: WorkspaceSpec,
  { git, work }: Workspace,
): Promise<void> {
  if (source.isRemote) await fetchSubmodules(git, work.repo, { base: source.base, signal, say });
  else await checkOutSubmodules(git, work.repo);
  await copyFiles(git, work.repo, worker.copy_files);
}

/** Returns the worker's `cwd` inside its workspace, or the top of the workspace if that folder does not exist. */
export function cwdInWorkspace({ path }: Pick<Workspace, "path">, { subdir }: Pick<RepoSource, "subdir">): string {
  const cwd = join(path, subdir);
  const leadsOut = (): boolean => guardOf(path) !== undefined && !isWithin(resolveLinks(path), resolveLinks(cwd));
  return existsSync(cwd) && !leadsOut() ? cwd : path;
}
