import { execa } from "execa";
import type { PullRequest } from "../journal/work.ts";
import { FleetError } from "../system/errors.ts";
import { asList, asObject, asText, parseObject } from "../system/json.ts";

export interface GhCall {
  cwd?: string;
  input?: string;
  signal?: AbortSignal;
}

const PATIENCE_MS = 60_000;

export async function gh(args: string[], { cwd, input = "", signal }: GhCall): Promise<string> {
  const env = {
    GH_PROMPT_DISABLED: "1",
    GH_NO_UPDATE_NOTIFIER: "1",
    NO_COLOR: "1",
    CLICOLOR_FORCE: undefined,
    GH_FORCE_TTY: undefined,
  };
  const result = await execa("gh", args, {
    cwd,
    input,
    env,
    cancelSignal: signal,
    timeout: PATIENCE_MS,
    reject: false,
  });
  if (!result.failed) return result.stdout;
  signal?.throwIfAborted();
  throw new FleetError(`gh ${args.slice(0, 2).join(" ")} failed: ${result.stderr?.trim() || result.shortMessage}`);
}

export interface PullRequestView {
  pullRequest: PullRequest;
  head: string;
  hasConflict: boolean;
  /** By a rule of the repository, such as a review that it needs. */
  isBlocked: boolean;
}

const FIELDS = "number,url,state,headRefOid,mergeable,mergeStateStatus,statusCheckRollup";

export async function viewPullRequest(url: string, call: GhCall): Promise<PullRequestView> {
  const view = parseObject(await gh(["pr", "view", url, "--json", FIELDS], call)) ?? {};
  const state = view.state === "MERGED" || view.state === "CLOSED" ? view.state : "OPEN";
  return {
    pullRequest: { url, number: Number(view.number) || 0, state, checks: asList(view.statusCheckRollup).map(checkOf) },
    head: asText(view.headRefOid),
    hasConflict: view.mergeable === "CONFLICTING" || view.mergeStateStatus === "DIRTY",
    isBlocked: view.mergeStateStatus === "BLOCKED" || view.mergeStateStatus === "DRAFT",
  };
}

/** A check run has a status and a conclusion; a commit status has only a state. */
function checkOf(value: unknown): PullRequest["checks"][number] {
  const { name, context, status, conclusion, state } = asObject(value);
  const verdict = asText(state) || (status === "COMPLETED" ? asText(conclusion) : "");
  const isPending = ["", "PENDING", "EXPECTED"].includes(verdict);
  const hasPassed = ["SUCCESS", "NEUTRAL", "SKIPPED"].includes(verdict);
  const ended = hasPassed ? "passed" : "failed";
  return { name: asText(name) || asText(context), state: isPending ? "pending" : ended };
}
