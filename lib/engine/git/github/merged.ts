import type { Work } from "../../journal/work.ts";
import { Git } from "../git.ts";
import { tryViewPullRequest } from "./view.ts";

/** Whether the commit has the same files that the worker started from. */
export const changesNothing = async ({ repo, foundation }: Work, commit: string): Promise<boolean> =>
  (await new Git(repo).tryRun("diff", "--quiet", "--no-ext-diff", `${foundation}...${commit}`)) !== undefined;

/**
 * Whether the worker's pull request merged this commit. A squash leaves no trace in git's history, so this asks GitHub.
 */
export async function isMergedByPullRequest(work: Work, commit: string): Promise<boolean> {
  const view = work.pullRequest && (await tryViewPullRequest(work.pullRequest.url));
  if (view?.pullRequest.state !== "MERGED") return false;
  return (await new Git(work.repo).contains(view.head, commit)) || changesNothing(work, commit);
}
