import type { Git } from "./git.ts";
import type { Workspace } from "./workspace.ts";

// A squash commit names the commit that it stands for in a trailer. These functions treat that as a second parent, so
// squashed work counts as merged and never conflicts with itself. The worker's branch stays as it is.

const TRAILER = "Fleet-Squashed";

export const squashTrailer = (head: string): string => `${TRAILER}: ${head}`;

const asInput = (revisions: string[]): { input: string } => ({ input: `${revisions.join("\n")}\n` });

const not = (commit: string): string => `^${commit}`;

const linesOf = (text: string): string[] => text.split("\n").filter(Boolean);

/** Returns the squash commits in a range, oldest first, each with the commit that it stands for. */
async function squashesIn(git: Git, range: string[]): Promise<{ commit: string; head: string }[]> {
  const filter = ["--basic-regexp", `--grep=^${TRAILER}: `, "--ignore-missing", "--stdin"];
  const log = await git.run(
    ["log", "-z", "--reverse", "--no-show-signature", "--format=%H%n%B", ...filter],
    asInput(range),
  );
  const trailers = new RegExp(`^${TRAILER}: ([0-9a-f]{40}|[0-9a-f]{64})\\r?$`, "gm");
  return log.split("\0").flatMap((entry) => {
    const commit = entry.slice(0, entry.indexOf("\n"));
    return [...entry.matchAll(trailers)].map(([, head = ""]) => ({ commit, head }));
  });
}

/** Returns the commits that were squashed into `commit` since it parted from `other`, and those squashed into them. */
async function squashedHeads(git: Git, commit: string, other: string): Promise<string[]> {
  const heads = new Set<string>();
  for (let next = [commit], seen = [other]; next.length > 0; ) {
    const found = await squashesIn(git, [...next, ...seen.map(not)]);
    seen = [...seen, ...next];
    next = found.flatMap(({ head }) => (heads.has(head) ? [] : head));
    for (const head of next) heads.add(head);
  }
  return [...heads];
}

/** Returns the commit of `target` into which exactly this head was squashed. The head itself may be gone. */
export const squashCommitOf = async (git: Git, target: string, head: string): Promise<string | undefined> =>
  (await squashesIn(git, [target, not(head)])).find((squash) => squash.head === head)?.commit;

/** Whether `target` has all the work of `commit`, merged or squashed. */
export async function hasWorkOf(git: Git, target: string, commit: string): Promise<boolean> {
  if (await git.contains(target, commit)) return true;
  const heads = await squashedHeads(git, target, commit);
  if (heads.includes(commit)) return true;
  if (heads.length === 0 || !(await git.commitOf(commit))) return false;
  const range = [commit, ...[target, ...heads].map(not)];
  const rest = linesOf(await git.run(["rev-list", "--parents", "--ignore-missing", "--stdin"], asInput(range)));
  // Only a merge that changes nothing, as `withSquashedParents` makes it, is no work.
  for (const [merge = "", first = "", second] of rest.map((line) => line.split(" ")))
    if (!second || (await treeOf(git, merge)) !== (await treeOf(git, first))) return false;
  return true;
}

export const treeOf = (git: Git, commit: string): Promise<string> => git.run(["rev-parse", `${commit}^{tree}`]);

/** Makes a commit with the files of `source`, without touching any branch or checkout. */
export async function commitFilesOf(git: Git, source: string, parents: string[], message: string): Promise<string> {
  const args = ["commit-tree", `${source}^{tree}`, ...parents.flatMap((parent) => ["-p", parent])];
  return git.run([...(await git.authorArgs()), ...args], { input: `${message}\n` });
}

/**
 * Returns `commit`, or if some commits of `other` were squashed into it, a commit with the same files that has those as
 * parents too. git can then merge the two from the right base.
 */
export async function withSquashedParents(git: Git, commit: string, other: string): Promise<string> {
  const heads = await squashedHeads(git, commit, other);
  if (heads.length === 0) return commit;
  const existing = linesOf(await git.run(["rev-list", "--no-walk", "--ignore-missing", "--stdin"], asInput(heads)));
  const shared: string[] = [];
  for (const base of linesOf((await git.tryRun("merge-base", "--all", other, commit, ...existing)) ?? ""))
    if (!(await git.contains(commit, base))) shared.push(base);
  return shared.length > 0 ? commitFilesOf(git, commit, [commit, ...shared], "Join work that was squashed") : commit;
}

/** Like `workspace.merge`, where either side may have squashed commits of the other. HEAD must be in the repository. */
export async function mergeAcrossSquashes(workspace: Workspace, commit: string, message: string): Promise<string[]> {
  const { git, repo } = workspace;
  const head = await git.head();
  const ours = await withSquashedParents(repo, head, commit);
  const theirs = await withSquashedParents(repo, commit, head);
  if (ours !== head) {
    await workspace.fetchFromRepo(ours);
    await workspace.merge(ours, message);
  }
  if (theirs !== commit) await workspace.fetchFromRepo(theirs);
  return workspace.merge(theirs, message);
}
