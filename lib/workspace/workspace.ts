import { existsSync, mkdirSync, renameSync } from "node:fs";
import { basename, dirname, join, resolve, sep } from "node:path";
import type { Work } from "../journal/work.ts";
import { readTextIfAny, remove, replaceFile } from "../system/files.ts";
import { timeStamp } from "../system/format.ts";
import { parseObject } from "../system/json.ts";
import { Git } from "./git.ts";
import { changingRepo } from "./locks.ts";
import { workspacesDir } from "./names.ts";

/** What has to be remembered about the files of a workspace. It is kept beside it, out of the agent's reach. */
export interface Notes {
  /** From `copy_files`; never committed. */
  copied: string[];
  /** Files that were handed to the agent with conflict markers in them. */
  conflicts: string[];
  isSetUp: boolean;
  /** Set while a merge is tried out, when the files are not the agent's work. */
  isOnTrial: boolean;
}

/** The journal can be edited or come from elsewhere, so no other folder is ever taken for a workspace. */
export const isWorkspace = (path: string | null): path is string =>
  path !== null && resolve(path).startsWith(workspacesDir() + sep) && existsSync(join(path, ".git"));

/** A worker's own checkout of its branch. */
export class Workspace {
  readonly git: Git;
  readonly repo: Git;
  readonly #notesPath: string;

  constructor(
    readonly path: string,
    readonly work: Work,
  ) {
    // Should the agent delete `.git`, git must not go on to find a repository further up.
    this.git = new Git(path, { GIT_CEILING_DIRECTORIES: dirname(path) });
    this.repo = new Git(work.repo);
    this.#notesPath = join(dirname(path), `.${basename(path)}.json`);
  }

  get notes(): Notes {
    const saved = parseObject(readTextIfAny(this.#notesPath) ?? "");
    return { copied: [], conflicts: [], isSetUp: false, isOnTrial: false, ...saved };
  }

  note(changes: Partial<Notes>): void {
    replaceFile(this.#notesPath, JSON.stringify({ ...this.notes, ...changes }), { isPrivate: true, flush: true });
  }

  /** The branch exists by now. */
  async checkOut(): Promise<void> {
    const { isolation, branch, repo } = this.work;
    mkdirSync(dirname(this.path), { recursive: true, mode: 0o700 });
    await this.discard({ keepsFiles: true });
    // Until the files are there, their absence must not be taken for the agent's work.
    this.note({ isOnTrial: true });
    await changingRepo(repo, async () => {
      const elsewhere = await this.repo.checkoutOf(branch);
      if (elsewhere) throw new Error(`its branch, ${branch}, is checked out in ${elsewhere}`);
      if (isolation === "worktree")
        await this.repo.run(["worktree", "add", "--quiet", "--no-checkout", this.path, branch]);
      else await this.repo.run(["clone", "--quiet", "--no-checkout", "--branch", branch, "--", repo, this.path]);
    });
    await this.git.run(["reset", "--quiet", "--hard"]);
    this.note({ isOnTrial: false });
  }

  /** With `keepsFiles` the folder is only renamed. Returns its new name, if it has one. */
  async discard({ keepsFiles }: { keepsFiles: boolean }): Promise<string | undefined> {
    const kept = keepsFiles && existsSync(this.path) ? `${this.path}.kept-${timeStamp(Date.now())}` : undefined;
    if (kept) renameSync(this.path, kept);
    remove(this.path);
    remove(this.#notesPath);
    // Unlike `worktree prune`, this forgets none of the user's own worktrees.
    await changingRepo(this.work.repo, () => this.repo.ask("worktree", "remove", "--force", "--force", this.path));
    return kept;
  }

  /** Makes commits of the repository known in a clone. */
  async receive(...commits: string[]): Promise<void> {
    if (this.work.isolation !== "clone") return;
    const upload = "git -c uploadpack.allowAnySHA1InWant=true upload-pack";
    await this.git.run([
      "fetch",
      "--quiet",
      "--no-tags",
      "--recurse-submodules=no",
      "--upload-pack",
      upload,
      this.work.repo,
      ...commits,
    ]);
  }

  /** Makes the clone's HEAD known in the repository. No ref of the user's changes. */
  async sendHead(): Promise<void> {
    if (this.work.isolation !== "clone") return;
    await this.repo.run([
      "fetch",
      "--quiet",
      "--no-tags",
      "--recurse-submodules=no",
      "--no-write-fetch-head",
      this.path,
      "HEAD",
    ]);
  }

  /** Puts the files back as the branch has them. Ignored files and copied ones stay. */
  async restore(): Promise<void> {
    await this.git.run(["checkout", "--quiet", "--force", this.work.branch, "--"]);
    const keep = this.notes.copied.flatMap((path) => ["--exclude", `/${path.replace(/[\\*?[\] !#]/g, "\\$&")}`]);
    await this.git.run(["clean", "--quiet", "-d", "--force", ...keep]);
    this.note({ isOnTrial: false });
  }

  /** Whatever `action` does to the files is undone after it, or else after the crash. All work must be committed. */
  async onTrial<T>(action: () => Promise<T>): Promise<T> {
    this.note({ isOnTrial: true });
    try {
      return await action();
    } finally {
      await this.restore();
    }
  }

  /** Returns the files in conflict. They are left so, with the merge under way. */
  async merge(commit: string, message: string): Promise<string[]> {
    const args = ["merge", "--quiet", "--ff", "--no-edit", "--no-overwrite-ignore", "-m", message, commit];
    try {
      await this.git.run([...(await this.git.author()), ...args]);
      return [];
    } catch (error) {
      const conflicts = await this.git.list("diff", "-z", "--name-only", "--diff-filter=U");
      if (conflicts.length === 0) throw error;
      return conflicts;
    }
  }
}
