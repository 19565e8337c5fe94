import type { Work } from "../../journal/work.ts";
import { Git } from "../git.ts";
import { tryViewPullRequest } from "./view.ts";

/** Whether the commit's files are just what the worker was given. */
export const changesNothing = async ({ repo, foundation }: Work, commit: string): Promise<boolean> =>
  (await new Git(repo).ask("diff", "--quiet", "--no-ext-diff", `${foundation}...${commit}`)) !== undefined;

/** A squashed pull request leaves no trace in the history, so GitHub is asked which commit it merged. */
export async function isMergedByPullRequest(work: Work, commit: string): Promise<boolean> {
  const view = work.pullRequest && (await tryViewPullRequest(work.pullRequest.url));
  if (view?.pullRequest.state !== "MERGED") return false;
  return (await new Git(work.repo).contains(view.head, commit)) || changesNothing(work, commit);
}
