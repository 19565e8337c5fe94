import { existsSync } from "node:fs";
import { join } from "node:path";
import { remove } from "../../system/fs/files.ts";
import { timeStamp } from "../../system/text/format.ts";
import { listSome } from "../../system/text/text.ts";
import type { Outcome } from "../journal/events.ts";
import { failed } from "../streams/outcome.ts";
import { unresolvedConflicts } from "./conflicts.ts";
import { recordGeneratedFiles, setupFileMatcher } from "./extras.ts";
import type { Git } from "./git.ts";
import { changingRepo } from "./locks.ts";
import { repositoriesWithUnsavedCommits } from "./submodules.ts";
import { type Workspace, workspaceOf } from "./workspace.ts";

/** What could not be put on the branch. It stays in the workspace. */
interface CommitBlockers {
  /** Files whose conflict is not resolved. */
  conflicts: string[];
  /** Submodules and other repositories in the workspace that have changes or commits of their own. */
  repositories: string[];
}

interface Uncommitted {
  files: string[];
  repositories: string[];
  setupFiles: string[];
}

/** A name under which a branch's tip is kept when the branch goes another way. */
export const keepsakeOf = (branch: string): string => `${branch}-old-${timeStamp(Date.now())}`;

/** Finishes what a process that died in the workspace left half done. Nothing is at work there by now. */
export async function tidyUp(workspace: Workspace): Promise<void> {
  const { git, path, work } = workspace;
  if (!workspaceOf(work))
    throw new Error(`the .git of its workspace was removed or replaced. The files are in ${path}`);
  remove(await git.pathOf("index.lock"));
  await recordGeneratedFiles(git);
  if (workspace.notes.isOnTrial) await workspace.restore();
}

/** Puts all that is in the workspace on its branch, and updates `work.head`. */
export async function commitAll(workspace: Workspace, message: string, hasSucceeded = false): Promise<CommitBlockers> {
  const { git, work } = workspace;
  await tidyUp(workspace);
  const conflicts = await unresolvedConflicts(workspace, hasSucceeded);
  if (conflicts.length > 0) return { conflicts, repositories: [] };

  await returnToBranch(workspace);
  await uncommitCopiedFiles(workspace);
  const changes = await uncommitted(workspace);
  if (changes.files.length > 0) await stage(git, changes);
  if ((await git.commitOf("MERGE_HEAD")) || (await git.ask("diff", "--cached", "--quiet")) === undefined) {
    await git.run([...(await git.author()), "commit", "--quiet", "--no-verify", "--file", "-"], { input: message });
  }
  await syncBranch(workspace);
  const unsaved = await repositoriesWithUnsavedCommits(git, work.repo);
  return { conflicts: [], repositories: [...new Set([...changes.repositories, ...unsaved])] };
}

/** What keeps the branch from counting as the whole work. */
export function obstacleIn({ path }: Workspace, { conflicts, repositories }: CommitBlockers): Outcome | undefined {
  if (conflicts.length > 0) return failed("merge-conflict", `conflicts are left in ${listSome(conflicts)}, in ${path}`);
  if (repositories.length === 0) return undefined;
  const fault = "changes inside a submodule or another repository cannot go on its branch";
  return failed("verify", `${fault}: ${listSome(repositories)}. They are kept in ${path}`);
}

const pathsAsInput = (paths: string[]): { input: string } => ({ input: paths.map((path) => `${path}\0`).join("") });

/** It names what to leave out, since a name that is not UTF-8 would not survive the way through here. */
export async function stage(git: Git, { repositories, setupFiles }: Uncommitted): Promise<void> {
  const leftOut = [...repositories, ...setupFiles].map((path) => `:(exclude,literal)${path.replace(/\/$/, "")}`);
  await git.run(["add", "--all", "--pathspec-from-file=-", "--pathspec-file-nul"], pathsAsInput([".", ...leftOut]));
}

/** What differs from HEAD, and is not ignored. */
export async function uncommitted({ git }: Workspace): Promise<Uncommitted> {
  const isSetupFile = setupFileMatcher(git);
  const found: Uncommitted = { files: [], repositories: [], setupFiles: [] };
  const flags = ["-z", "--porcelain", "--no-renames", "--untracked-files=all", "--ignore-submodules=none"];
  for (const entry of await git.list("status", ...flags)) {
    const path = entry.slice(3);
    if (entry.startsWith("??") && isSetupFile(path)) found.setupFiles.push(path);
    else found[existsSync(join(git.dir, path, ".git")) ? "repositories" : "files"].push(path);
  }
  return found;
}

/** An agent with a shell may have switched branches. What it has checked out is its work. */
async function returnToBranch({ git, work: { branch } }: Workspace): Promise<void> {
  if ((await git.ask("symbolic-ref", "--quiet", "HEAD")) === `refs/heads/${branch}`) return;
  await git.ask("rebase", "--quit");
  const head = await git.commitOf("HEAD");
  if (head) await moveBranch(git, branch, head);
  await git.run(["symbolic-ref", "HEAD", `refs/heads/${branch}`]);
}

/** Commits that the branch would lose keep a name of their own. */
async function moveBranch(git: Git, branch: string, commit: string): Promise<void> {
  const tip = await git.tipOf(branch);
  if (tip === commit) return;
  if (tip && !(await git.contains(commit, tip))) await git.run(["update-ref", `refs/heads/${keepsakeOf(branch)}`, tip]);
  await git.run(["update-ref", `refs/heads/${branch}`, commit]);
}

/** Where the agent itself committed a copied file, its commits are undone, and become one without that file. */
async function uncommitCopiedFiles({ git, work, notes: metadata }: Workspace): Promise<void> {
  if (metadata.copied.length === 0) return;
  const copied = new Set(metadata.copied);
  // Where others' work has brought a file of that name, it is no longer the copy.
  for (const path of await git.list("ls-tree", "-r", "-z", "--name-only", work.foundation)) copied.delete(path);
  const log = ["log", "-z", "--format=", "--no-show-signature", "--name-only", "--no-renames", "-c"];
  const touched = await git.list(...log, "HEAD", "--not", work.head, work.foundation, "--");
  if (touched.some((path) => copied.has(path))) await git.run(["update-ref", "HEAD", work.head]);
  await git.run(["update-index", "--force-remove", "-z", "--stdin"], pathsAsInput([...copied]));
}

/** Brings the repository's branch, and `work`, up to the workspace's HEAD. */
export async function syncBranch(workspace: Workspace): Promise<void> {
  const { git, work } = workspace;
  if (work.isolation === "clone") await syncClone(workspace);
  const head = await git.head();
  if (head !== work.head) Object.assign(work, { head, mergedInto: null });
}

async function syncClone(workspace: Workspace): Promise<void> {
  const { git, repo, work, path } = workspace;
  const [head, tip] = [await git.head(), await repo.tipOf(work.branch)];
  if (tip === head) return;
  await workspace.sendHead();
  const isBehind = tip && (await repo.contains(tip, head));
  if (tip && (isBehind || head === work.head)) {
    // The operator has changed the branch in the repository.
    if (!isBehind) await repo.run(["update-ref", `refs/heads/${keepsakeOf(work.branch)}`, head]);
    await workspace.receive(tip);
    await git.run(["reset", "--quiet", "--keep", tip]);
    return;
  }
  const elsewhere = await changingRepo(work.repo, () => repo.checkoutOf(work.branch));
  if (elsewhere) throw new Error(`${work.branch} is checked out in ${elsewhere}, so the work stays in ${path}`);
  await moveBranch(repo, work.branch, head);
}
