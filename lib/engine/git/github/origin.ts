import { FleetError, messageOf } from "../../../system/errors.ts";
import { asList, asObject, asText } from "../../../system/text/json.ts";
import { guardForWorkIn } from "../../confine/git-guard.ts";
import type { PullRequest, Work } from "../../journal/work.ts";
import { warn } from "../../state-dir/warnings.ts";
import { Git } from "../git.ts";
import { withNamedLock } from "../locks.ts";
import type { Upstream } from "../upstream.ts";
import { gh, isLoginError } from "./gh.ts";
import { stateOf } from "./view.ts";

/** A worker's branch, and the branch on origin that its pull request targets. */
export interface PullRequestContext {
  work: Work;
  base: string;
  signal: AbortSignal;
  /** Shows a message to the operator. */
  say(text: string): void;
}

/** Runs `gh pr` against the repository of origin. */
export async function ghPr({ work, signal }: PullRequestContext, args: string[], input?: string): Promise<string> {
  const git = new Git(work.repo);
  // With several remotes gh would prefer `upstream`, so we name origin. With one we do not, because gh resolves SSH
  // aliases only for a remote that it has chosen itself.
  const isAlone = (await git.run(["remote"])) === "origin";
  const repo = isAlone ? [] : ["--repo", withoutLogin(await git.run(["remote", "get-url", "origin"]))];
  return gh(["pr", ...args, ...repo], { cwd: work.repo, input, signal });
}

const withoutLogin = (url: string): string => url.replace(/^(https?:\/\/)[^/]*@/, "$1");

interface ListedPullRequest {
  url: string;
  state: PullRequest["state"];
  head: string;
}

export async function pullRequestsOf(context: PullRequestContext, branch: string): Promise<ListedPullRequest[]> {
  const fields = "url,state,headRefOid,isCrossRepository";
  const output = await ghPr(context, ["list", "--head", branch, "--state", "all", "--json", fields]);
  // A fork may have a branch of the same name.
  return asList(JSON.parse(output))
    .map(asObject)
    .filter(({ isCrossRepository }) => !isCrossRepository)
    .map(({ url, state, headRefOid }) => ({ url: asText(url), state: stateOf(state), head: asText(headRefOid) }));
}

/**
 * Fetches the branches on origin that the worker should build on. If no pull request could be opened later, this throws
 * before the agent spends anything. An unreachable origin is tolerated, because it may be back by then.
 */
export async function fetchUpstreams(context: PullRequestContext, followsConflict: boolean): Promise<Upstream[]> {
  const { work, base, signal, say } = context;
  await pullRequestsOf(context, work.branch).catch((error) => {
    if (signal.aborted || isLoginError(error)) throw error;
    warn(`could not list the pull requests of ${work.branch}: ${messageOf(error)}`);
  });
  // Until the worker has a pull request, a branch of the same name on origin may be someone else's.
  const own = work.pullRequest || followsConflict ? [work.branch] : [];
  const tips = await fetchBranches(context, [...own, base]).catch((error) => {
    if (signal.aborted || followsConflict) throw error;
    say(`Going on without the latest of origin/${base}: ${messageOf(error)}`);
  });
  if (tips && !tips.has(base))
    throw new FleetError(`origin has no branch ${base} to aim a pull request at. Push it, or set "merge_into".`);
  return [...(tips ?? [])].map(([name, commit]) => ({
    name: `origin/${name}`,
    commit,
    isOwn: name === work.branch,
    isOnOrigin: true,
  }));
}

/**
 * Fetches those of the branches that exist, and returns their tips. Each is named, because a single-branch clone would
 * not fetch it by default.
 */
async function fetchBranches({ work, signal }: PullRequestContext, names: string[]): Promise<Map<string, string>> {
  const git = new Git(work.repo);
  const listing = await git.run(["ls-remote", "origin", ...names.map((name) => `refs/heads/${name}`)], { signal });
  const existing = names.filter((name) => listing.split("\n").some((line) => line.endsWith(`\trefs/heads/${name}`)));
  const tips = new Map<string, string>();
  if (existing.length === 0) return tips;
  const refspecs = existing.map((name) => `+refs/heads/${name}:refs/remotes/origin/${name}`);
  const fetch = ["fetch", "--quiet", "--no-tags", "--no-write-fetch-head", "origin", ...refspecs];
  // Two concurrent fetches would fail on the lock of a ref that both update.
  await withNamedLock(["fetch", work.repo], signal, () => git.run(fetch, { signal }));
  for (const name of existing) tips.set(name, await git.run(["rev-parse", `refs/remotes/origin/${name}`]));
  return tips;
}

/**
 * Pushes only the worker's branch, and never by force. Returns false if origin has commits on it that the work lacks.
 */
export async function push({ work, signal }: PullRequestContext): Promise<boolean> {
  const ref = `refs/heads/${work.branch}`;
  const args = ["push", "--quiet", "--no-follow-tags", "--recurse-submodules=no", "origin", `${ref}:${ref}`];
  try {
    // This runs in the user's own checkout, so the hooks, such as that of Git LFS, are the user's.
    await new Git(work.repo, {}, guardForWorkIn(work.repo, work.path)).run(args, { signal, runsHooks: true });
    return true;
  } catch (error) {
    if (/\((fetch first|non-fast-forward)\)/.test(messageOf(error))) return false;
    throw error;
  }
}
