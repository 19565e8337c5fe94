import { copyFileSync, existsSync } from "node:fs";
import { dirname, join, resolve, sep } from "node:path";
import { makeDir, readTextIfAny, remove, statIfAny } from "../../system/fs/files.ts";
import { removeGuard } from "../confine/git-guard.ts";
import { ownGitStoreOf } from "../confine/own-git.ts";
import type { Work } from "../journal/work.ts";
import { copyFilterKeys, copyFilterSettings, downloadLfsObjects, lendLfsObjects, saveLfsObjects } from "./filters.ts";
import { Git } from "./git.ts";
import { withRepoLock } from "./locks.ts";
import { readMetadata, removeMetadata, updateMetadata, type WorkspaceMetadata } from "./metadata.ts";
import { workspacesDir } from "./names.ts";
import { removeGeneratedFilesTrackedBy, removeUntracked } from "./setup-files.ts";

/** Paths in the journal may have been edited, so only a folder in here is ever treated as a workspace. */
export const isInWorkspacesDir = (path: string): boolean => resolve(path).startsWith(workspacesDir() + sep);

/** Returns undefined if the workspace is gone, or if its `.git` or its repository was removed or replaced. */
export function workspaceOf(work: Work): Workspace | undefined {
  const { path, isolation } = work;
  if (path === null || !isInWorkspacesDir(path)) return undefined;
  const link = join(path, ".git");
  const target = statIfAny(link)?.isFile() ? readTextIfAny(link)?.replace(/^gitdir: |\n$/g, "") : undefined;
  const isIntact = isolation === "clone" ? existsSync(link) : target !== undefined && existsSync(resolve(path, target));
  return isIntact ? new Workspace(path, work) : undefined;
}

const FETCH = ["fetch", "--quiet", "--no-tags", "--recurse-submodules=no", "--no-write-fetch-head"];

/** A worker's own checkout of its branch. */
export class Workspace {
  readonly git: Git;

  constructor(
    readonly path: string,
    readonly work: Work,
  ) {
    // If the agent deletes `.git`, git must not find a repository in a parent folder instead.
    this.git = new Git(path, { GIT_CEILING_DIRECTORIES: dirname(path) });
  }

  get repo(): Git {
    return new Git(this.work.repo);
  }

  get metadata(): WorkspaceMetadata {
    return readMetadata(this.path);
  }

  updateMetadata(changes: Partial<WorkspaceMetadata>): void {
    updateMetadata(this.path, changes);
  }

  /** Creates the workspace. The branch must exist, and the folder must not. `beforeFiles` is called while it is empty. */
  async checkOut(beforeFiles: () => void): Promise<void> {
    const { isolation, branch, repo, root } = this.work;
    makeDir(dirname(this.path), 0o700);
    await this.unregister();
    // If we crash before the files are there, they must not be committed as deleted.
    this.updateMetadata({ owner: root, isOnTrial: true });
    await withRepoLock(repo, async () => {
      const elsewhere = await this.repo.checkoutOf(branch);
      if (elsewhere) throw new Error(`its branch, ${branch}, is checked out in ${elsewhere}`);
      await this.repo.run(
        isolation === "worktree"
          ? ["worktree", "add", "--quiet", "--no-checkout", this.path, branch]
          : ["clone", "--quiet", "--no-checkout", "--origin", "origin", "--branch", branch, "--", repo, this.path],
      );
    });
    if (isolation === "clone") await this.#inheritSettings();
    await copyFilterKeys(this);
    beforeFiles();
    await this.git.run(["reset", "--quiet", "--hard"]);
    this.updateMetadata({ isOnTrial: false });
  }

  /** Copies the author, the filters and the files in `info` into a clone. A worktree shares them with its repository anyway. */
  async #inheritSettings(): Promise<void> {
    for (const name of ["user.name", "user.email"]) {
      const value = await this.repo.tryRun("config", name);
      if (value) await this.git.run(["config", "--", name, value]);
    }
    for (const name of ["info/exclude", "info/attributes"]) {
      const [from, to] = [join(await this.repo.commonDir(), name), join(this.path, ".git", name)];
      if (!statIfAny(from)?.isFile()) continue;
      makeDir(dirname(to));
      copyFileSync(from, to);
    }
    await copyFilterSettings(this);
    await downloadLfsObjects(this.repo, this.work.head);
    await lendLfsObjects(this);
  }

  async discard(): Promise<void> {
    // If we crash during the removal, the missing files must not be committed as deleted.
    this.updateMetadata({ isOnTrial: true });
    remove(this.path);
    await this.unregister();
  }

  /**
   * Removes the records of a workspace whose folder is gone. `worktree prune` would also affect the user's own
   * worktrees.
   */
  async unregister(): Promise<void> {
    removeMetadata(this.path);
    removeGuard(this.path);
    remove(ownGitStoreOf(this.path));
    await withRepoLock(this.work.repo, () => this.repo.tryRun("worktree", "remove", "--force", "--force", this.path));
  }

  /** Fetches a commit from the repository into a clone. A worktree has it already. */
  async fetchFromRepo(commit: string): Promise<void> {
    if (this.work.isolation !== "clone" || (await this.git.contains("HEAD", commit))) return;
    const upload = "git -c uploadpack.allowAnySHA1InWant=true upload-pack";
    await this.git.run([...FETCH, "--upload-pack", upload, this.work.repo, commit]);
    await downloadLfsObjects(this.repo, commit);
    await lendLfsObjects(this);
  }

  /** Copies the commits of a clone's HEAD into the repository, without changing any ref there. */
  async copyHeadToRepo(): Promise<void> {
    if (this.work.isolation !== "clone") return;
    await saveLfsObjects(this);
    await withRepoLock(this.work.repo, () => this.repo.run([...FETCH, this.path, "HEAD"]));
  }

  /** Creates a branch in the repository for a commit of the workspace. */
  async saveAsBranch(commit: string, branch: string): Promise<void> {
    await this.git.run(["update-ref", `refs/heads/${branch}`, commit]);
    if (this.work.isolation !== "clone") return;
    await saveLfsObjects(this);
    await withRepoLock(this.work.repo, () => this.repo.run([...FETCH, this.path, `${branch}:${branch}`]));
    // A clone with a second branch would never be cleaned.
    await this.git.run(["update-ref", "-d", `refs/heads/${branch}`]);
  }

  /** Resets the files to the worker's branch. Ignored files and setup files are kept. */
  async restore(): Promise<void> {
    await this.git.run(["symbolic-ref", "HEAD", `refs/heads/${this.work.branch}`]);
    await this.git.run(["reset", "--quiet", "--hard", "HEAD", "--"]);
    await removeUntracked(this.git);
    this.updateMetadata({ isOnTrial: false });
  }

  /**
   * Runs `action`, and then undoes its changes to the files. After a crash, `recoverWorkspace` undoes them. All of the
   * agent's work must be committed first.
   */
  async withTemporaryChanges<T>(action: () => Promise<T>): Promise<T> {
    this.updateMetadata({ isOnTrial: true });
    try {
      return await action();
    } finally {
      await this.restore();
    }
  }

  /** Checks out a commit. Call this only inside `withTemporaryChanges`. */
  async detachAt(commit: string): Promise<void> {
    await removeGeneratedFilesTrackedBy(this.git, commit);
    await this.git.run(["checkout", "--quiet", "--detach", commit]);
  }

  /** Merges a commit, and returns the files in conflict. If there are any, the merge is left in progress. */
  async merge(commit: string, message: string): Promise<string[]> {
    await removeGeneratedFilesTrackedBy(this.git, commit);
    const args = ["merge", "--quiet", "--ff", "--no-edit", "--no-overwrite-ignore", "-m", message, commit];
    try {
      await this.git.run([...(await this.git.authorArgs()), ...args]);
      return [];
    } catch (error) {
      const conflicts = await this.git.unmerged();
      if (conflicts.length === 0) throw error;
      return conflicts;
    }
  }
}
