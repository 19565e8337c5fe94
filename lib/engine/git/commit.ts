import { join } from "node:path";
import { remove } from "../../system/fs/files.ts";
import { isWorkTreeTop } from "../../system/fs/work-tree.ts";
import { listSome } from "../../system/text/text.ts";
import { closeOwnGit } from "../confine/own-git.ts";
import type { Outcome } from "../journal/events.ts";
import { failed } from "../streams/outcome.ts";
import { unresolvedConflicts } from "./conflicts.ts";
import { copyFilterKeys, saveLfsObjects } from "./filters.ts";
import type { Git } from "./git.ts";
import { backUp, departuresSinceMark, recordLeftBehind } from "./left-behind.ts";
import { withRepoLock } from "./locks.ts";
import { survivingRepository } from "./main-repository.ts";
import type { Stopped } from "./metadata.ts";
import { describeStopped } from "./missing-work.ts";
import { backupBranchName } from "./names.ts";
import { isOutsideLink, keepLinks, stagedOutsideLinks, unstageLinks } from "./outside-links.ts";
import { recordGeneratedFiles, setupFileMatcher } from "./setup-files.ts";
import { isSparse, widenSparseCheckout } from "./sparse.ts";
import { stashOf } from "./stash.ts";
import { type StoppedOperation, stoppedOperationIn } from "./stopped-operation.ts";
import { repositoriesWithUnsavedCommits } from "./submodules.ts";
import { type Workspace, workspaceOf } from "./workspace.ts";

/** The changes that could not be committed to the branch. They stay in the workspace. */
interface CommitBlockers {
  /** Files whose conflict is not resolved. */
  conflicts: string[];
  /** Submodules and other repositories in the workspace that have changes or commits of their own. */
  repositories: string[];
  /** A rebase or the like that is in progress. Nothing is committed until it is ended. */
  stopped?: Stopped;
  /** Links to outside the workspace. The work is complete without them. */
  links?: string[];
}

/**
 * The paths that differ from HEAD. `setupFiles` are not the agent's work: they came from `copy_files` or `setup`, or are
 * links to outside the workspace.
 */
interface Uncommitted {
  files: string[];
  repositories: string[];
  setupFiles: string[];
}

/** Cleans up after a process that died in the workspace. The caller must ensure that nothing runs there any more. */
export async function recoverWorkspace(workspace: Workspace): Promise<void> {
  const { git, path, work } = workspace;
  if (!workspaceOf(work))
    throw new Error(`the .git of its workspace was removed or replaced. The files are in ${path}`);
  work.repo = survivingRepository(work.repo, path);
  remove(await git.pathOf("index.lock"));
  await closeOwnGit(path);
  await recordGeneratedFiles(git);
  if (!workspace.metadata.isOnTrial) return;
  // The checkout itself may have been cut short.
  await copyFilterKeys(workspace);
  await workspace.restore();
}

/**
 * Commits everything in the workspace to its branch, updates `work.head`, and returns what could not be committed.
 * `hasSucceeded` says that the agent reported success, which resolves the conflicts that have no markers.
 */
export async function commitAll(workspace: Workspace, message: string, hasSucceeded = false): Promise<CommitBlockers> {
  const { git, work } = workspace;
  await recoverWorkspace(workspace);
  const conflicts = await unresolvedConflicts(workspace, hasSucceeded);
  const operation = await stoppedOperationIn(git, conflicts.length > 0);
  if (operation) return { conflicts: [], repositories: [], stopped: await recordStopped(workspace, operation) };
  if (workspace.metadata.stopped?.isUndone === false) workspace.updateMetadata({ stopped: null });
  if (conflicts.length > 0) return { conflicts, repositories: [] };

  const run = workspace.metadata.reflogMark && {
    head: (await git.commitOf("HEAD")) ?? work.head,
    departures: await departuresSinceMark(workspace),
  };
  await returnToBranch(workspace);
  await uncommitCopiedFiles(workspace);
  const changes = await uncommittedChanges(workspace);
  if (changes.files.length > 0) await stage(git, changes);
  const links = await leaveOutLinks(workspace, changes.setupFiles);
  if ((await git.commitOf("MERGE_HEAD")) || (await git.tryRun("diff", "--cached", "--quiet")) === undefined) {
    await git.run([...(await git.authorArgs()), "commit", "--quiet", "--no-verify", "--file", "-"], { input: message });
  }
  await widenSparseCheckout(git, work.foundation, "HEAD");
  if (run) await recordLeftBehind(workspace, { ...run, files: "HEAD", stash: await stashOf(workspace) });
  await syncBranch(workspace);
  const unsaved = await repositoriesWithUnsavedCommits(git, work.repo);
  const repositories = [...new Set([...changes.repositories, ...unsaved])];
  return { conflicts: [], repositories, ...(links.length > 0 && { links }) };
}

/** Notes the stopped command, and makes sure that a branch in the repository has the work from before it. */
async function recordStopped(workspace: Workspace, { command, commit }: StoppedOperation): Promise<Stopped> {
  const { repo, work } = workspace;
  const isOnBranch = await repo.contains(`refs/heads/${work.branch}`, commit);
  const stopped = { command, branch: isOnBranch ? work.branch : await backUp(workspace, commit), isUndone: false };
  workspace.updateMetadata({ stopped });
  return stopped;
}

/**
 * Keeps links to outside the workspace out of the next commit, and returns the new ones. If the agent committed one, its
 * commits are undone, and the caller commits their changes again without the link.
 */
async function leaveOutLinks(workspace: Workspace, untracked: string[]): Promise<string[]> {
  const staged = await stagedOutsideLinks(workspace);
  await uncommitIfTouched(workspace, new Set(staged));
  await unstageLinks(workspace, staged);
  return [...new Set([...staged, ...keepLinks(workspace, [...untracked, ...staged])])];
}

/** Returns the worker's failure if some of its work could not be committed. */
export function failureFromBlockers(
  { path }: Workspace,
  { conflicts, repositories, stopped }: CommitBlockers,
): Outcome | undefined {
  if (stopped) return failed("verify", `${describeStopped(stopped).problem}. End that command in ${path}`);
  if (conflicts.length > 0) return failed("merge-conflict", `conflicts are left in ${listSome(conflicts)}, in ${path}`);
  if (repositories.length === 0) return undefined;
  const fault = "changes inside a submodule or another repository cannot go on its branch";
  return failed("verify", `${fault}: ${listSome(repositories)}. They are kept in ${path}`);
}

const pathsAsInput = (paths: string[]): { input: string } => ({ input: paths.map((path) => `${path}\0`).join("") });

/**
 * Stages all changes except nested repositories and setup files. It lists the paths to exclude, because a path that is
 * not UTF-8 would be corrupted as a JavaScript string.
 */
export async function stage(git: Git, { repositories, setupFiles }: Uncommitted): Promise<void> {
  const leftOut = [...repositories, ...setupFiles].map((path) => `:(exclude,literal)${path.replace(/\/$/, "")}`);
  const add = ["add", "--all", "--pathspec-from-file=-", "--pathspec-file-nul"];
  // git refuses paths outside a sparse checkout since 2.34, which also brought the flag that allows them.
  const needsFlag = (await isSparse(git)) && !/ 2\.(29|3[0-3])\./.test(await git.run(["--version"]));
  await git.run(needsFlag ? [...add, "--sparse"] : add, pathsAsInput([".", ...leftOut]));
}

/** Returns the paths that differ from HEAD and are not ignored. */
export async function uncommittedChanges({ git }: Workspace): Promise<Uncommitted> {
  const isSetupFile = setupFileMatcher(git);
  const found: Uncommitted = { files: [], repositories: [], setupFiles: [] };
  const flags = ["-z", "--porcelain", "--no-renames", "--untracked-files=all", "--ignore-submodules=none"];
  for (const entry of await git.list("status", ...flags)) {
    const path = entry.slice(3);
    if (entry.startsWith("??") && (isSetupFile(path) || isOutsideLink(git, path))) found.setupFiles.push(path);
    else found[!isOutsideLink(git, path) && isWorkTreeTop(join(git.dir, path)) ? "repositories" : "files"].push(path);
  }
  return found;
}

/** An agent may have switched branches. Whatever it has checked out is its work, so its branch is moved there. */
async function returnToBranch({ git, work: { branch } }: Workspace): Promise<void> {
  if ((await git.tryRun("symbolic-ref", "--quiet", "HEAD")) === `refs/heads/${branch}`) return;
  const head = await git.commitOf("HEAD");
  if (head) await moveBranch(git, branch, head);
  await git.run(["symbolic-ref", "HEAD", `refs/heads/${branch}`]);
}

/** Points the branch at `commit`. If that would drop commits, they are first saved on a backup branch. */
async function moveBranch(git: Git, branch: string, commit: string): Promise<void> {
  const tip = await git.tipOf(branch);
  if (tip === commit) return;
  if (tip && !(await git.contains(commit, tip)))
    await git.run(["update-ref", `refs/heads/${backupBranchName(branch)}`, tip]);
  await git.run(["update-ref", `refs/heads/${branch}`, commit]);
}

/**
 * Keeps the files of `copy_files` out of the history. If the agent committed one, its commits are undone, and the
 * caller commits their changes again without that file.
 */
async function uncommitCopiedFiles(workspace: Workspace): Promise<void> {
  const { git, work, metadata } = workspace;
  if (metadata.copied.length === 0) return;
  const copied = new Set(metadata.copied);
  // If the work that this worker builds on tracks a file of the same name, that file is not our copy.
  for (const path of await git.list("ls-tree", "-r", "-z", "--name-only", work.foundation)) copied.delete(path);
  await uncommitIfTouched(workspace, copied);
  await git.run(["update-index", "--force-remove", "-z", "--stdin"], pathsAsInput([...copied]));
}

/** Undoes the commits since the last one that we know if any of them has one of the paths. Their changes stay staged. */
async function uncommitIfTouched({ git, work }: Workspace, paths: Set<string>): Promise<void> {
  if (paths.size === 0) return;
  const log = ["log", "-z", "--format=", "--no-show-signature", "--name-only", "--no-renames", "-c"];
  const touched = await git.list(...log, "HEAD", "--not", work.head, work.foundation, "--");
  if (touched.some((path) => paths.has(path))) await git.run(["update-ref", "HEAD", work.head]);
}

/** Updates the branch in the repository, and `work.head`, to the workspace's HEAD. */
export async function syncBranch(workspace: Workspace): Promise<void> {
  const { git, work } = workspace;
  if (work.isolation === "clone") await syncClone(workspace);
  const head = await git.head();
  if (head !== work.head) Object.assign(work, { head, mergedInto: null });
}

/**
 * Makes the branch the same in the clone and in the repository. Commits that either side would lose get a backup
 * branch.
 */
async function syncClone(workspace: Workspace): Promise<void> {
  const { git, repo, work, path } = workspace;
  const [head, tip] = [await git.head(), await repo.tipOf(work.branch)];
  if (tip === head) return saveLfsObjects(workspace);
  await workspace.copyHeadToRepo();
  const isBehind = tip && (await repo.contains(tip, head));
  if (tip && (isBehind || head === work.head)) {
    // The operator has changed the branch in the repository.
    if (!isBehind) await repo.run(["update-ref", `refs/heads/${backupBranchName(work.branch)}`, head]);
    await workspace.fetchFromRepo(tip);
    await git.run(["reset", "--quiet", "--keep", tip]);
    return;
  }
  const elsewhere = await withRepoLock(work.repo, () => repo.checkoutOf(work.branch));
  if (elsewhere) throw new Error(`${work.branch} is checked out in ${elsewhere}, so the work stays in ${path}`);
  await moveBranch(repo, work.branch, head);
}
