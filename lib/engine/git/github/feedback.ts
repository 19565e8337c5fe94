import { messageOf } from "../../../system/errors.ts";
import type { Log } from "../../../system/log.ts";
import { listSome, oneLine, plural } from "../../../system/text/text.ts";
import type { Outcome } from "../../journal/events.ts";
import { describeFailedChecks } from "./check-logs.ts";
import { isFixable } from "./checks.ts";
import { unresolvedReviews } from "./reviews.ts";
import { viewPullRequest } from "./view.ts";

/**
 * Returns what an agent that goes on should know of its open pull request: the unresolved review comments, and the output of
 * the checks if those have failed it. If GitHub does not answer, the operator is told and the agent goes on without them.
 */
export async function feedbackOnPullRequest(url: string, outcome: Outcome, log: Log): Promise<string[]> {
  const feedback: string[] = [];
  try {
    const view = await viewPullRequest(url);
    if (view.pullRequest.state !== "OPEN") return [];
    const hasFailedChecks = outcome.status === "FAILED" && outcome.reason === "verify" && view.runs.some(isFixable);
    if (hasFailedChecks) feedback.push(await describeFailedChecks(view));
    const { text, count, outsiders } = await unresolvedReviews(url);
    if (count > 0) {
      feedback.push(text);
      log(`note: the agent gets ${plural(count, "unresolved review comment")} from ${url}.`);
    }
    if (outsiders.length > 0)
      log(
        `note: review comments are left out if GitHub shows no write access for their author: ${oneLine(listSome(outsiders))}.`,
      );
  } catch (error) {
    log(`warning: the agent goes on without the review comments of ${url}: ${oneLine(messageOf(error), 300)}`);
  }
  return feedback;
}
