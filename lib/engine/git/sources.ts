import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, isAbsolute, join, relative } from "node:path";
import { badInput, messageOf } from "../../system/errors.ts";
import { makeDir } from "../../system/fs/files.ts";
import { resolveLinks } from "../../system/fs/paths.ts";
import { fingerprint, listSome } from "../../system/text/text.ts";
import type { Definition, Worker } from "../definition/definition.ts";
import { candidatesOf } from "../definition/judges.ts";
import { isGitUrl, type RepoSource, type RepoSources } from "../definition/source.ts";
import { stateDir } from "../state-dir/user-dirs.ts";
import { branchesOf, branchInTheWay, reusableBranchName } from "./branch-names.ts";
import { requireCommittedFiles } from "./experiment-files.ts";
import { Git } from "./git.ts";
import { withRepoLock } from "./locks.ts";
import { rememberMainRepository, survivingRepository } from "./main-repository.ts";
import { branchOf, mergeTargetOf, workspacePath } from "./names.ts";

type RepoAndBase = Omit<RepoSource, "subdir">;

interface ResolveOptions {
  /** The sources of the last launch. A default base stays the same even if the user has switched branches since. */
  earlier: RepoSources;
  /** The sources of ended workers. They are kept if they cannot be resolved again, as when the base was deleted. */
  ofEnded: RepoSources;
  /** Skips remote repositories, so that nothing is fetched. */
  isDry: boolean;
}

/**
 * Finds the repository, base and subfolder of each isolated worker. Throws one error that lists every problem. If the
 * repository has no room for a worker's default `merge_into`, another name is written into the definition.
 */
export async function resolveSources(
  root: string,
  definition: Definition,
  { earlier, ofEnded, isDry }: ResolveOptions,
): Promise<RepoSources> {
  const origins = new Map<string, Promise<RepoAndBase>>();
  const branches = new Map<string, string[]>();
  const problems = new Map<string, string[]>();
  const sources: RepoSources = [];
  for (const worker of definition.workers.filter(({ isolation }) => isolation !== "none")) {
    if (isDry && isGitUrl(worker.repo ?? "")) continue;
    const pinned = [...earlier, ...ofEnded].find(([id]) => id === worker.id);
    if (pinned && namesRemovedWorktree(root, worker, pinned[1])) {
      const repo = survivingRepository(pinned[1].repo, workspacePath(root, worker.id));
      makeRoomForBranches(definition.name, worker, await branchesOf(new Git(repo)));
      sources.push(pinned);
      continue;
    }
    const key = JSON.stringify([worker.repo ?? worker.cwd, worker.base_branch]);
    const pending = origins.get(key) ?? resolveRepoAndBase(worker, earlier);
    origins.set(key, pending);
    try {
      const origin = await pending;
      const names = branches.get(origin.repo) ?? (await branchesOf(new Git(origin.repo)));
      branches.set(origin.repo, names);
      makeRoomForBranches(definition.name, worker, names);
      await checkTargets(definition.name, worker, origin);
      for (const [index, candidate] of candidatesOf(worker).entries()) {
        makeRoomForBranches(definition.name, candidate, names);
        await checkTargets(definition.name, candidate, origin);
        Object.assign(worker.candidates?.[index] ?? {}, { merge_into: candidate.merge_into });
      }
      const source = { ...origin, subdir: subdirOf(root, worker, origin.repo) };
      if (worker.experiments) await requireCommittedFiles(worker.experiments, source);
      sources.push([worker.id, source]);
    } catch (error) {
      const kept = ofEnded.find(([id]) => id === worker.id);
      if (kept) sources.push(kept);
      else if (!problems.get(messageOf(error))?.push(worker.id)) problems.set(messageOf(error), [worker.id]);
    }
  }
  if (problems.size > 0) throw badInput([...problems].map(([text, ids]) => `${listSome(ids, 4)}: ${text}`).join("\n"));
  return sources;
}

/** Whether the worker's folder was in a linked worktree that is removed. The worker then goes on in the main repository. */
function namesRemovedWorktree(root: string, { id, repo, cwd }: Worker, source: RepoSource): boolean {
  const isInside = `${resolveLinks(repo ?? cwd)}/`.startsWith(`${source.repo}/`);
  return isInside && survivingRepository(source.repo, workspacePath(root, id)) !== source.repo;
}

/** Refuses a branch name of the user's that git cannot create, and replaces a default `merge_into` of that kind. */
function makeRoomForBranches(fleetName: string, worker: Worker, branches: string[]): void {
  // For a pull request, `merge_into` is a branch on the remote.
  const isLocal = worker.merge !== "pr";
  for (const [key, name] of Object.entries({ branch: worker.branch, merge_into: isLocal ? worker.merge_into : null })) {
    const other = name && branchInTheWay(name, branches);
    if (other)
      throw new Error(
        `git cannot create its "${key}", ${name}, while the branch ${other} exists. Choose another name.`,
      );
  }
  if (!isLocal || worker.merge_into) return;
  const usual = mergeTargetOf(fleetName, worker);
  const name = reusableBranchName(usual, branches);
  if (name !== usual) worker.merge_into = name;
}

/** Returns the repository that contains the folder, which need not exist yet, or undefined if there is none. */
export async function repositoryOf(dir: string): Promise<string | undefined> {
  let existing = dir;
  while (!existsSync(existing)) existing = dirname(existing);
  const git = new Git(existing);
  const isBare = (await git.tryRun("rev-parse", "--is-bare-repository")) === "true";
  return git.tryRun("rev-parse", isBare ? "--absolute-git-dir" : "--show-toplevel");
}

async function resolveRepoAndBase(
  { repo: named, cwd, base_branch }: Worker,
  earlier: RepoSources,
): Promise<RepoAndBase> {
  await new Git("/").run(["--version"]);
  const isRemote = named !== null && isGitUrl(named);
  if (named && !isRemote && !existsSync(named)) throw new Error(`its "repo" does not exist: ${named}`);
  const repo = isRemote ? await fetchRemote(named) : await repositoryOf(named ?? cwd);
  if (!repo) throw new Error(`isolation needs a git repository, and ${named ?? cwd} is in none. Set "repo" or "cwd".`);
  rememberMainRepository(repo);
  const git = new Git(repo);
  if (base_branch) return { repo, isRemote, isDefaultBase: false, ...(await namedBase(git, base_branch, isRemote)) };
  const known = earlier.find(([, source]) => source.repo === repo && source.isDefaultBase)?.[1];
  if (known && (await git.commitOf(known.base))) return known;
  return {
    repo,
    isRemote,
    isDefaultBase: true,
    ...(await currentBase(git, isRemote ? "refs/remotes/origin/HEAD" : "HEAD")),
  };
}

type Base = Pick<RepoSource, "base" | "baseBranch">;

async function namedBase(git: Git, name: string, isRemote: boolean): Promise<Base> {
  const refs = [`refs/heads/${name}`, `refs/remotes/origin/${name}`];
  // In the cache of a remote repository, a local branch of that name holds a fleet's merges, so origin's comes first.
  for (const base of isRemote ? refs.reverse() : refs) {
    if (await git.commitOf(base)) return { base, baseBranch: name };
  }
  const commit = await git.commitOf(name);
  if (!commit) throw new Error(`its "base_branch", ${name}, does not exist in ${git.dir}`);
  return { base: commit, baseBranch: null };
}

async function currentBase(git: Git, head: string): Promise<Base> {
  const commit = await git.commitOf(head);
  if (!commit) throw new Error(`${git.dir} has no commit to start from. Make one: git commit --allow-empty -m Start`);
  const ref = await git.tryRun("symbolic-ref", "--quiet", head);
  return ref
    ? { base: ref, baseBranch: ref.replace(/^refs\/(heads|remotes\/origin)\//, "") }
    : { base: commit, baseBranch: null };
}

/**
 * Runs `action` in the cache of a remote repository, and returns the cache's path. The cache is a bare repository that
 * all fleets share, and it holds the workers' branches.
 */
async function withRepoCache(url: string, action: (git: Git) => Promise<void>): Promise<string> {
  const name = basename(url, ".git")
    .replace(/^.*:/, "")
    .replace(/[^\w.-]/g, "_");
  const dir = join(stateDir(), "repos", fingerprint(url), `${name}.git`);
  makeDir(dir, 0o700);
  const git = new Git(realpathSync.native(dir));
  await withRepoLock(git.dir, async () => {
    await git.run(["init", "--quiet", "--bare"]);
    await action(git);
  });
  return git.dir;
}

/** Writes git settings into the cache of a remote repository, for a URL that git cannot reach without them. */
export const configureRepoCache = (url: string, settings: Record<string, string>): Promise<string> =>
  withRepoCache(url, async (git) => {
    for (const setting of Object.entries(settings)) await git.run(["config", ...setting]);
  });

function fetchRemote(url: string): Promise<string> {
  return withRepoCache(url, async (git) => {
    await git.run(["config", "remote.origin.url", url]);
    await git.run(["config", "remote.origin.fetch", "+refs/heads/*:refs/remotes/origin/*"]);
    await git.run(["fetch", "--quiet", "origin"]);
    await git.tryRun("remote", "set-head", "origin", "--auto");
  });
}

async function checkTargets(fleetName: string, worker: Worker, { repo, baseBranch }: RepoAndBase): Promise<void> {
  const branch = branchOf(fleetName, worker);
  if (branch === baseBranch || branch === mergeTargetOf(fleetName, worker)) {
    throw new Error(`its "branch", ${branch}, is also its base or what it merges into. It needs one of its own.`);
  }
  if (worker.merge !== "pr") return;
  if (!worker.merge_into && !baseBranch) throw new Error('a pull request needs a branch to aim at. Set "base_branch".');
  if (!(await new Git(repo).tryRun("remote", "get-url", "origin"))) {
    throw new Error(`a pull request needs a remote named origin, and ${repo} has none.`);
  }
}

/**
 * Returns the worker's `cwd` relative to its workspace. The default `cwd`, the fleet's folder, means the top,
 * except in an autoresearch fleet.
 */
function subdirOf(root: string, { cwd, experiments }: Worker, repo: string): string {
  const real = existsSync(cwd) ? realpathSync.native(cwd) : cwd;
  const candidates = real === root && !experiments ? [] : [relative(repo, real), relative(root, real)];
  return candidates.find((path) => !path.startsWith("..") && !isAbsolute(path)) ?? "";
}
