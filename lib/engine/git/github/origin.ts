import { FleetError, messageOf } from "../../../system/errors.ts";
import { asList, asObject, asText } from "../../../system/text/json.ts";
import type { PullRequest, Work } from "../../journal/work.ts";
import { warn } from "../../state-dir/warnings.ts";
import { Git } from "../git.ts";
import { withNamedLock } from "../locks.ts";
import type { Upstream } from "../upstream.ts";
import { gh, isLoginError } from "./gh.ts";
import { stateOf } from "./view.ts";

/** A worker's branch, and the branch on origin that it is for. */
export interface Route {
  work: Work;
  base: string;
  signal: AbortSignal;
  /** Tells the operator. */
  say(text: string): void;
}

/** `gh pr`, on the repository that the branch is pushed to. */
export async function ghPr({ work, signal }: Route, args: string[], input?: string): Promise<string> {
  const git = new Git(work.repo);
  // Among several remotes gh prefers `upstream`. With one it is left to itself, since only then does it know SSH aliases.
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

export async function pullRequestsOf(context: Route, branch: string): Promise<ListedPullRequest[]> {
  const fields = "url,state,headRefOid,isCrossRepository";
  const output = await ghPr(context, ["list", "--head", branch, "--state", "all", "--json", fields]);
  // Somebody's fork may have a branch of the same name.
  return asList(JSON.parse(output))
    .map(asObject)
    .filter(({ isCrossRepository }) => !isCrossRepository)
    .map(({ url, state, headRefOid }) => ({ url: asText(url), state: stateOf(state), head: asText(headRefOid) }));
}

/**
 * What origin has that the worker should build on. Throws, before anything is spent, where no pull request could be
 * opened afterwards. An origin that is out of reach may be back by then.
 */
export async function catchUpWithOrigin(context: Route, followsConflict: boolean): Promise<Upstream[]> {
  const { work, base, signal, say } = context;
  await pullRequestsOf(context, work.branch).catch((error) => {
    if (signal.aborted || isLoginError(error)) throw error;
    warn(`could not list the pull requests of ${work.branch}: ${messageOf(error)}`);
  });
  // Until it has a pull request, a branch of its name may be anybody's.
  const own = work.pullRequest || followsConflict ? [work.branch] : [];
  const tips = await fetchBranches(context, [...own, base]).catch((error) => {
    if (signal.aborted || followsConflict) throw error;
    say(`Going on without the latest of origin/${base}: ${messageOf(error)}`);
  });
  if (tips && !tips.has(base))
    throw new FleetError(`origin has no branch ${base} to aim a pull request at. Push it, or set "merge_into".`);
  return [...(tips ?? [])].map(([name, commit]) => ({ name: `origin/${name}`, commit, isOwn: name === work.branch }));
}

/** The tips of those that exist. They are named one by one, since a single-branch clone would leave them out. */
async function fetchBranches({ work, signal }: Route, names: string[]): Promise<Map<string, string>> {
  const git = new Git(work.repo);
  const listing = await git.run(["ls-remote", "origin", ...names.map((name) => `refs/heads/${name}`)], { signal });
  const existing = names.filter((name) => listing.split("\n").some((line) => line.endsWith(`\trefs/heads/${name}`)));
  const tips = new Map<string, string>();
  if (existing.length === 0) return tips;
  const refspecs = existing.map((name) => `+refs/heads/${name}:refs/remotes/origin/${name}`);
  const fetch = ["fetch", "--quiet", "--no-tags", "--no-write-fetch-head", "origin", ...refspecs];
  // Two fetches at once fail on the lock of the ref that both update.
  await withNamedLock(["fetch", work.repo], signal, () => git.run(fetch, { signal }));
  for (const name of existing) tips.set(name, await git.run(["rev-parse", `refs/remotes/origin/${name}`]));
  return tips;
}

/** The branch alone, and never by force. False where origin has commits on it that the work lacks. */
export async function push({ work, signal }: Route): Promise<boolean> {
  const ref = `refs/heads/${work.branch}`;
  const args = ["push", "--quiet", "--no-follow-tags", "--recurse-submodules=no", "origin", `${ref}:${ref}`];
  try {
    // From the user's own checkout, so the hooks that run, such as that of Git LFS, are theirs.
    await new Git(work.repo).run(args, { signal, runsHooks: true });
    return true;
  } catch (error) {
    if (/\((fetch first|non-fast-forward)\)/.test(messageOf(error))) return false;
    throw error;
  }
}
