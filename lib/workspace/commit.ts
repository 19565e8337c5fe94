import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import { readTextIfAny, remove } from "../system/files.ts";
import { timeStamp } from "../system/format.ts";
import type { Git } from "./git.ts";
import type { Workspace } from "./workspace.ts";

/** What could not be put on the branch. It stays in the workspace. */
export interface Leftovers {
  /** Files that still hold conflict markers. */
  conflicts: string[];
  /** Submodules and other repositories in the workspace that have changes. */
  repositories: string[];
}

const CONFLICT_MARKER = /^(<{7}|>{7}) /m;

/** A name under which a branch's tip is kept when the branch goes another way. */
export const keepsakeOf = (branch: string): string => `${branch}-old-${timeStamp(Date.now())}`;

/** Puts all that is in the workspace on its branch, and updates `work.head`. No agent is at work there by now. */
export async function commitAll(workspace: Workspace, message: string): Promise<Leftovers> {
  const { git, notes } = workspace;
  // An agent that was killed in the middle of a git command leaves this behind.
  remove(resolve(git.dir, await git.run(["rev-parse", "--git-path", "index.lock"])));
  if (notes.isOnTrial) await workspace.restore();

  const conflicts = notes.conflicts.filter((path) => CONFLICT_MARKER.test(readTextIfAny(join(git.dir, path)) ?? ""));
  if (conflicts.length > 0) return { conflicts, repositories: [] };
  if (notes.conflicts.length > 0) workspace.note({ conflicts: [] });

  await returnToBranch(workspace);
  await takeBackCopiedFiles(workspace);
  const { files, repositories } = await uncommitted(workspace);
  await stageFiles(git, files);
  const isMerging = await git.commitOf("MERGE_HEAD");
  if (isMerging || (await git.ask("diff", "--cached", "--quiet")) === undefined) {
    await git.run([...(await git.author()), "commit", "--quiet", "--no-verify", "--file", "-"], { input: message });
  }
  await publish(workspace);
  return { conflicts: [], repositories };
}

const updateIndex = (git: Git, flags: string[], paths: string[]): Promise<string> =>
  git.run(["update-index", ...flags, "-z", "--stdin"], { input: paths.map((path) => `${path}\0`).join("") });

export const stageFiles = (git: Git, paths: string[]): Promise<string> =>
  updateIndex(git, ["--add", "--remove", "--replace"], paths);

/** What differs from HEAD, without what is ignored or was copied in. */
export async function uncommitted({ git, notes }: Workspace): Promise<{ files: string[]; repositories: string[] }> {
  const copied = new Set(notes.copied);
  const entries = await git.list(
    "status",
    "-z",
    "--porcelain",
    "--no-renames",
    "--untracked-files=all",
    "--ignore-submodules=none",
  );
  const paths = entries.map((entry) => entry.slice(3)).filter((path) => !copied.has(path));
  const isRepository = (path: string): boolean => existsSync(join(git.dir, path, ".git"));
  return { files: paths.filter((path) => !isRepository(path)), repositories: paths.filter(isRepository) };
}

/** An agent with a shell may have switched branches. What it has checked out is its work. */
async function returnToBranch({ git, work: { branch } }: Workspace): Promise<void> {
  if ((await git.ask("symbolic-ref", "--quiet", "HEAD")) === `refs/heads/${branch}`) return;
  await git.ask("rebase", "--quit");
  await moveBranch(git, branch, await git.head());
  await git.run(["symbolic-ref", "HEAD", `refs/heads/${branch}`]);
}

/** Commits that the branch would lose keep a name of their own. */
async function moveBranch(git: Git, branch: string, commit: string): Promise<void> {
  const tip = await git.tipOf(branch);
  if (tip === commit) return;
  if (tip && !(await git.contains(commit, tip))) await git.run(["branch", keepsakeOf(branch), tip]);
  await git.run(["update-ref", `refs/heads/${branch}`, commit]);
}

/** Where the agent itself committed a copied file, its commits are undone, and become one without that file. */
async function takeBackCopiedFiles({ git, work, notes: { copied } }: Workspace): Promise<void> {
  if (copied.length === 0) return;
  const isCopied = new Set(copied);
  const touched = await git.list(
    "log",
    "-z",
    "--format=",
    "--name-only",
    "--no-renames",
    "HEAD",
    "--not",
    work.head,
    work.foundation,
  );
  if (touched.some((path) => isCopied.has(path))) await git.run(["reset", "--quiet", "--soft", work.head]);
  await updateIndex(git, ["--force-remove"], copied);
}

/** Brings the repository's branch, and `work`, up to the workspace's HEAD. */
export async function publish(workspace: Workspace): Promise<void> {
  const { git, repo, work } = workspace;
  const head = await git.head();
  if (work.isolation === "clone" && head !== work.head) {
    const elsewhere = await repo.checkoutOf(work.branch);
    if (elsewhere)
      throw new Error(`${work.branch} is checked out in ${elsewhere}, so the work stays in ${workspace.path}`);
    await workspace.sendHead();
    await moveBranch(repo, work.branch, head);
  }
  if (head !== work.head) Object.assign(work, { head, mergedInto: null });
}
