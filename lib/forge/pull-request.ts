import type { Outcome } from "../journal/events.ts";
import type { PullRequest, Work } from "../journal/work.ts";
import { failed } from "../streams/outcome.ts";
import { messageOf } from "../system/errors.ts";
import { asList, asObject, asText } from "../system/json.ts";
import { monotonicMs, sleep } from "../system/process.ts";
import { listSome } from "../system/text.ts";
import { Git } from "../workspace/git.ts";
import { gh, type PullRequestView, viewPullRequest } from "./gh.ts";

export interface Proposal {
  work: Work;
  base: string;
  title: string;
  body: string;
  mergesItself: boolean;
  signal: AbortSignal;
  /** Called whenever what is known of the pull request changes. */
  onNews(pullRequest: PullRequest): void;
}

/** Checks are registered some time after a push, so none at all means nothing at first. */
const NO_CHECKS_PATIENCE_MS = 60_000;
const LONGEST_PAUSE_MS = 20_000;
const MOST_FAILED_LOOKS = 10;

/** Pushes the branch, never by force, and opens its pull request unless one is open. */
export async function propose(proposal: Proposal): Promise<Outcome> {
  const { work, signal, onNews } = proposal;
  const ref = `refs/heads/${work.branch}`;
  try {
    // From the user's own checkout, so the hooks that run, such as that of Git LFS, are theirs.
    await new Git(work.repo).run(["push", "--quiet", "origin", `${ref}:${ref}`], { signal, runsHooks: true });
  } catch (error) {
    if (!/fetch first|non-fast-forward/.test(messageOf(error))) throw error;
    return failed(
      "merge-conflict",
      `origin has commits on ${work.branch} that this work lacks, and nothing is force-pushed`,
    );
  }
  const url = (await openPullRequestOf(proposal)) ?? (await create(proposal));
  onNews({ url, number: Number(url.split("/").at(-1)), state: "OPEN", checks: [] });
  if (proposal.mergesItself) return mergeWhenGreen(url, proposal);
  await viewPullRequest(url, { signal }).then(
    (view) => onNews(view.pullRequest),
    () => {},
  );
  return { status: "DONE" };
}

async function openPullRequestOf({ work, signal }: Proposal): Promise<string | undefined> {
  const args = ["pr", "list", "--head", work.branch, "--state", "open", "--json", "url,isCrossRepository"];
  const found = asList(JSON.parse(await gh(args, { cwd: work.repo, signal }))).map(asObject);
  // Somebody's fork may have a branch of the same name.
  return (
    asText(found.find(({ url, isCrossRepository }) => !isCrossRepository || url === work.pullRequest?.url)?.url) ||
    undefined
  );
}

async function create({ work, base, title, body, signal }: Proposal): Promise<string> {
  const args = ["pr", "create", "--head", work.branch, "--base", base, "--title", title, "--body-file", "-"];
  const url = /^https?:\/\/\S+$/m.exec(await gh(args, { cwd: work.repo, input: body, signal }))?.[0];
  if (!url) throw new Error("gh pr create named no pull request");
  return url;
}

/** `gh pr merge --auto` would merge at once where the checks that fail or are pending are not required ones. */
async function mergeWhenGreen(url: string, { work, signal, onNews }: Proposal): Promise<Outcome> {
  const began = monotonicMs();
  let [earlier, failedLooks, hasAsked] = ["", 0, false];
  for (let pause = 1000; ; pause = Math.min(pause * 1.3, LONGEST_PAUSE_MS)) {
    const view = await viewPullRequest(url, { signal }).catch((error) => {
      if (signal.aborted || ++failedLooks > MOST_FAILED_LOOKS) throw error;
    });
    if (view) {
      failedLooks = 0;
      const { pullRequest, head, isBlocked } = view;
      const summary = JSON.stringify([head, pullRequest]);
      if (summary !== earlier) onNews(pullRequest);
      const outcome = outcomeOf(view, work);
      if (outcome) return outcome;
      const mayHaveNone = monotonicMs() - began > NO_CHECKS_PATIENCE_MS;
      const isGreen =
        pullRequest.checks.every(({ state }) => state === "passed") && (pullRequest.checks.length > 0 || mayHaveNone);
      // Twice in a row, since a fast check can pass before a slow one is registered.
      if (isGreen && summary === earlier && head === work.head && !isBlocked && !hasAsked) {
        await merge(url, head, signal);
        [hasAsked, pause] = [true, 100];
      }
      earlier = summary;
      if (head !== work.head && mayHaveNone)
        return failed("merge-conflict", `someone else has pushed to ${url}, so it is not merged`);
    }
    await sleep(pause, signal);
  }
}

function outcomeOf(
  { pullRequest: { url, state, checks }, head, hasConflict }: PullRequestView,
  work: Work,
): Outcome | undefined {
  if (state === "MERGED") return { status: "DONE" };
  if (state === "CLOSED") return failed("verify", `${url} was closed without being merged`);
  // Until GitHub has seen the push, all else that it says is about the commit before.
  if (head !== work.head) return undefined;
  if (hasConflict) return failed("merge-conflict", `${url} conflicts with its base. The work is on ${work.branch}`);
  const failing = checks.filter((check) => check.state === "failed").map(({ name }) => name);
  return failing.length > 0 ? failed("verify", `checks of ${url} failed: ${listSome(failing)}`) : undefined;
}

/** By the first method that the repository allows, and only if the branch is still what was checked. */
async function merge(url: string, head: string, signal: AbortSignal): Promise<void> {
  for (const method of ["--merge", "--squash", "--rebase"]) {
    try {
      await gh(["pr", "merge", url, method, "--match-head-commit", head], { signal });
      return;
    } catch (error) {
      if (method === "--rebase" || !/not allowed|linear history/i.test(messageOf(error))) throw error;
    }
  }
}
