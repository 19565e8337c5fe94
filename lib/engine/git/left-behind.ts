import { makeDir } from "../../system/fs/files.ts";

// Finds work that an agent committed or stashed, and that is missing from the files that it ended with.

import { appendFileSync } from "node:fs";
import { dirname } from "node:path";
import { readRange, sizeOf } from "../../system/fs/files.ts";
import type { Git } from "./git.ts";
import type { LeftBehind } from "./metadata.ts";
import { backupBranchName } from "./names.ts";
import type { Workspace } from "./workspace.ts";

/** How an agent's run ended, on this machine or on a host. */
export interface RunEnd {
  /** The commit that the agent had checked out. */
  head: string;
  /** A commit with all of its files. */
  files: string;
  /** The commits that HEAD moved away from, from `departuresIn`. */
  departures: Candidate[];
  stash: string[];
}

type Candidate = Pick<LeftBehind, "commit" | "by">;

/** Notes where HEAD's reflog ends before an agent runs, so that the next commit of the workspace can tell what the agent did. */
export async function markStartOfRun(workspace: Workspace): Promise<void> {
  if (workspace.metadata.stopped) workspace.updateMetadata({ stopped: null });
  // The mark of a run that ended in a conflict or a stopped rebase stays until that run's work is committed.
  if (workspace.metadata.reflogMark) return;
  const path = await workspace.git.pathOf("logs/HEAD");
  // git adds to a reflog that exists, even if the user has turned reflogs off.
  makeDir(dirname(path));
  appendFileSync(path, "");
  workspace.updateMetadata({ reflogMark: { bytes: sizeOf(path), head: await workspace.git.head() } });
}

/** Returns the departures since `markStartOfRun`. */
export async function departuresSinceMark({ git, metadata: { reflogMark } }: Workspace): Promise<Candidate[]> {
  if (!reflogMark) return [];
  const path = await git.pathOf("logs/HEAD");
  return departuresIn(String(readRange(path, reflogMark.bytes, sizeOf(path))), reflogMark.head);
}

/**
 * Reads lines of HEAD's reflog, and returns the commits of the worker that were last left by a checkout or a reset. A
 * commit that was amended or rebased has a successor, and one that the agent only looked at is not its work.
 */
export function departuresIn(reflog: string, start: string): Candidate[] {
  const own = new Set([start]);
  const leftBy = new Map<string, Candidate["by"]>();
  for (const [, from = "", to = "", action = ""] of reflog.matchAll(
    /^([0-9a-f]{40,64}) ([0-9a-f]{40,64}) [^\t\n]*\t?(.*)$/gm,
  )) {
    const addsCommit = /^(commit|rebase|pull|merge|cherry-pick|revert|am)\b/.test(action);
    if (addsCommit) own.add(to);
    if (addsCommit || !own.has(from)) leftBy.delete(from);
    else leftBy.set(from, action.startsWith("checkout") ? "checkout" : "reset");
    leftBy.delete(to);
  }
  return [...leftBy].map(([commit, by]) => ({ commit, by }));
}

/**
 * Saves each piece of missing work on a branch, and lists it in the metadata. It stays listed until it is back in the
 * files, its branch is deleted, or it is dropped from the stash.
 */
export async function recordLeftBehind(workspace: Workspace, end: RunEnd): Promise<void> {
  const earlier: LeftBehind[] = [];
  for (const each of workspace.metadata.leftBehind)
    if (each.by !== "stash" && (await workspace.repo.tipOf(each.branch))) earlier.push(each);
  const stashed = end.stash.map((commit): Candidate => ({ commit, by: "stash" }));
  const candidates = new Map([...end.departures, ...earlier, ...stashed].map((each) => [each.commit, each]));

  const leftBehind: LeftBehind[] = [];
  for (const { commit, by } of candidates.values()) {
    const files = await (by === "stash"
      ? missingFromStash(workspace, commit, end)
      : missingFromCommit(workspace, { commit, by }, end));
    if (files.length > 0)
      leftBehind.push({ commit, by, files: files.slice(0, 50), branch: await backUp(workspace, commit) });
  }
  workspace.updateMetadata({ leftBehind, reflogMark: null });
}

const changedBetween = (git: Git, from: string, to: string): Promise<string[]> =>
  git.list("diff-tree", "-r", "-z", "--name-only", "--no-renames", from, to);

/** Returns the files that `commit` changed since `base`, and those of them that ended as they are in `base`. */
async function compare(
  { git, metadata }: Workspace,
  base: string,
  commit: string,
  end: RunEnd,
): Promise<Record<"changed" | "undone", string[]>> {
  const [copied, kept] = [new Set(metadata.copied), new Set(await changedBetween(git, base, end.files))];
  const changed = (await changedBetween(git, base, commit)).filter((path) => !copied.has(path));
  return { changed, undone: changed.filter((path) => !kept.has(path)) };
}

async function missingFromCommit(workspace: Workspace, { commit, by }: Candidate, end: RunEnd): Promise<string[]> {
  const { git, work } = workspace;
  if ((await git.contains(end.head, commit)) || (await git.contains(work.foundation, commit))) return [];
  const base = (await git.tryRun("merge-base", end.head, commit)) ?? work.foundation;
  const { changed, undone } = await compare(workspace, base, commit, end);
  // A reset is also how commits are squashed or done again, so it has lost the work only if nothing of it is left.
  if (by === "reset") return undone.length === changed.length ? undone : [];
  if (base !== end.head) return undone;
  // The agent is still on the older commit, so whatever it has edited there lacks its later work.
  const differing = new Set(await changedBetween(git, commit, end.files));
  return changed.filter((path) => differing.has(path));
}

async function missingFromStash(workspace: Workspace, commit: string, end: RunEnd): Promise<string[]> {
  const { git, metadata } = workspace;
  const { undone } = await compare(workspace, `${commit}^`, commit, end);
  // The third parent holds the untracked files, if they were stashed too.
  if (!(await git.commitOf(`${commit}^3`))) return undone;
  const filesOf = (revision: string): Promise<string[]> => git.list("ls-tree", "-r", "-z", "--name-only", revision);
  const known = new Set([
    ...(await filesOf(end.files)),
    ...metadata.copied,
    ...metadata.generated.map(([path]) => path),
  ]);
  return [...undone, ...(await filesOf(`${commit}^3`)).filter((path) => !known.has(path))];
}

/** Returns a backup branch of the worker that is at the commit. It is created if there is none. */
export async function backUp(workspace: Workspace, commit: string): Promise<string> {
  const { repo, work } = workspace;
  const listing = ["for-each-ref", "--format=%(objectname) %(refname:lstrip=2)", `refs/heads/${work.branch}-old-*`];
  const existing = (await repo.run(listing)).split("\n").find((line) => line.startsWith(`${commit} `));
  if (existing) return existing.slice(commit.length + 1);
  const branch = backupBranchName(work.branch);
  await workspace.saveAsBranch(commit, branch);
  return branch;
}
