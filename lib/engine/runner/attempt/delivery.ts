import { codeBlock, codeSpan, markdownText } from "../../../system/text/markdown.ts";
import { shorten } from "../../../system/text/text.ts";
import { describeFailedChecks } from "../../git/github/check-logs.ts";
import type { PullRequestContext } from "../../git/github/origin.ts";
import { type PullRequestSpec, submitPullRequest } from "../../git/github/pull-request.ts";
import { mergeThroughQueue } from "../../git/merge-queue.ts";
import { titleOf } from "../../git/messages.ts";
import { mergeTargetOf } from "../../git/names.ts";
import type { WorkspaceSpec } from "../../git/open.ts";
import type { Workspace } from "../../git/workspace.ts";
import { bySeriousness } from "../../journal/findings.ts";
import type { PullRequest } from "../../journal/work.ts";
import { type AttemptContext, allFindings, enterStep } from "./context.ts";
import type { WorkDir } from "./work-dir.ts";

/** Returns a function that does what the worker's `merge` asks for: nothing, a merge or a pull request. */
export function openDelivery(context: AttemptContext, spec: WorkspaceSpec, workspace: Workspace): WorkDir["deliver"] {
  const { worker, fleetName, signal } = context;
  let fixes: string | undefined;
  return async (verifyMerged) => {
    if (worker.merge === "none") return { outcome: { status: "DONE" } };
    enterStep(context, "merge");
    if (worker.merge === "auto") {
      const into = mergeTargetOf(fleetName, worker);
      return { outcome: await mergeThroughQueue({ spec, workspace, into, verify: verifyMerged, isVerified: true }) };
    }
    const { outcome, failedChecks } = await submitPullRequest({ ...pullRequestSpec(context, spec, workspace), fixes });
    fixes = failedChecks?.pullRequest.url;
    return { outcome, describeFailedChecks: failedChecks && (() => describeFailedChecks(failedChecks, signal)) };
  };
}

function pullRequestSpec(
  context: AttemptContext,
  spec: WorkspaceSpec,
  workspace: Workspace,
): Omit<PullRequestSpec, "fixes"> {
  const { worker, upstreamWork, journal, display } = context;
  const { work } = workspace;
  return {
    ...pullRequestContext(context, spec, workspace),
    title: titleOf(worker),
    body: pullRequestBody(context),
    buildsOn: upstreamWork.map(({ branch }) => branch),
    autoMerge: worker.pr_auto_merge,
    strategy: worker.merge_strategy,
    onChange(pullRequest) {
      work.pullRequest = pullRequest;
      journal.append({ type: "work", worker: worker.id, work });
      display.showLog(describePullRequest(pullRequest));
    },
  };
}

/** Returns the branch to push, and the branch on the remote that its pull request goes into. */
export function pullRequestContext(
  { worker, signal, display }: AttemptContext,
  spec: WorkspaceSpec,
  { work }: Workspace,
): PullRequestContext {
  return { work, base: worker.merge_into ?? spec.source.baseBranch ?? "", signal, say: display.showLog };
}

function pullRequestBody(context: AttemptContext): string {
  const { facts, finalMessage } = context;
  const checks = facts.verification.map(({ command }) => `- ${codeSpan(command)} passed`);
  const findings = allFindings(context)
    .sort(bySeriousness)
    .map(({ file, detail }) => `- ${file && `${codeSpan(file)}: `}${markdownText(detail)}`);
  return [
    ...(findings.length > 0 ? ["## Look at these first", findings.slice(0, 50).join("\n")] : []),
    ...(checks.length > 0 ? ["## Verified", checks.join("\n")] : []),
    "## In the agent's own words",
    codeBlock(shorten(finalMessage, 20_000)),
  ].join("\n\n");
}

const describePullRequest = ({ url, state, checks }: PullRequest): string =>
  `${url}: ${[state, ...checks.map((check) => `${check.name} ${check.state}`)].join(", ")}`;
