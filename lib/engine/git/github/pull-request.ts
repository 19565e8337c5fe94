import { isDeepStrictEqual } from "node:util";
import { FleetError, messageOf } from "../../../system/errors.ts";
import { oneLine } from "../../../system/text/text.ts";
import type { Worker } from "../../definition/definition.ts";
import type { PullRequest } from "../../journal/work.ts";
import { failed } from "../../streams/outcome.ts";
import { mergeWhenChecksPass } from "./auto-merge.ts";
import type { Submitted } from "./merge-decision.ts";
import { changesNothing } from "./merged.ts";
import { ghPr, type PullRequestContext, pullRequestsOf, push } from "./origin.ts";
import { tryViewPullRequest } from "./view.ts";

export interface PullRequestSpec extends PullRequestContext {
  title: string;
  body: string;
  /** The branches of the worker's dependencies, whose commits its own branch includes. */
  buildsOn: string[];
  autoMerge: boolean;
  strategy: Worker["merge_strategy"];
  /** The URL of the pull request whose failed checks this work is to put right. */
  fixes: string | undefined;
  /** Called whenever the state or the checks of the pull request change. */
  onChange(pullRequest: PullRequest): void;
}

const DONE: Submitted = { outcome: { status: "DONE" } };

/** Pushes the branch, and opens its pull request unless one is open. */
export async function submitPullRequest(spec: PullRequestSpec): Promise<Submitted> {
  let lastReported: PullRequest | undefined;
  const onChange = (pullRequest: PullRequest): void => {
    if (!isDeepStrictEqual(pullRequest, lastReported)) spec.onChange(pullRequest);
    lastReported = pullRequest;
  };
  try {
    return await pushAndOpen({ ...spec, onChange });
  } catch (error) {
    if (spec.signal.aborted || !(error instanceof FleetError)) throw error;
    const cause = oneLine(error.message, 300).replace(/\.$/, "");
    return { outcome: failed("api-error", `${cause}. The work is on ${spec.work.branch}`) };
  } finally {
    if (lastReported?.blocked_on) onChange({ ...lastReported, blocked_on: undefined });
  }
}

async function pushAndOpen(spec: PullRequestSpec): Promise<Submitted> {
  const { work, signal, say } = spec;
  const isEmpty = await changesNothing(work, work.head);
  if (isEmpty && !work.pullRequest) return DONE;

  const earlier = await pullRequestsOf(spec, work.branch);
  // Somebody has turned the work down meanwhile, so it must not come back as a new pull request.
  if (earlier.some(({ url, state }) => url === spec.fixes && state === "CLOSED")) {
    await reportState(spec, spec.fixes);
    return { outcome: failed("verify", `${spec.fixes} was closed without being merged`) };
  }
  const open = earlier.find(({ state }) => state === "OPEN");
  const merged = earlier.find(({ state, head }) => state === "MERGED" && head === work.head);
  if (!open && (merged || isEmpty)) return reportState(spec, merged?.url ?? work.pullRequest?.url);

  const dependencies = await openDependencyUrls(spec);
  if (!(await push(spec))) {
    const detail = `origin has commits on ${work.branch} that this work lacks, and nothing is force-pushed`;
    return { outcome: failed("merge-conflict", detail) };
  }
  const body = [...dependencies.map((url) => `Builds on ${url}, and includes its commits.`), spec.body].join("\n\n");
  const url = open?.url ?? (await create(spec, body));
  spec.onChange({ url, number: Number(url.split("/").at(-1)), state: "OPEN", checks: [] });
  // The new text goes into a comment, because someone may have edited the description.
  if (open && open.head !== work.head)
    await ghPr(spec, ["comment", url, "--body-file", "-"], body).catch((error) => say(messageOf(error)));
  signal.throwIfAborted();
  return spec.autoMerge ? mergeWhenChecksPass({ ...spec, url, dependencies }) : reportState(spec, url);
}

/** Returns the URLs of the open pull requests of the worker's dependencies. */
async function openDependencyUrls(spec: PullRequestSpec): Promise<string[]> {
  const lists = await Promise.all(spec.buildsOn.map((branch) => pullRequestsOf(spec, branch)));
  return lists.flat().flatMap(({ state, url }) => (state === "OPEN" ? url : []));
}

async function create(spec: PullRequestSpec, body: string): Promise<string> {
  const { work, base, title } = spec;
  const args = ["create", "--head", work.branch, "--base", base, "--title", title, "--body-file", "-"];
  const url = /^https?:\/\/\S+$/m.exec(await ghPr(spec, args, body))?.[0];
  if (!url) throw new FleetError("gh pr create named no pull request");
  return url;
}

/** Reports the pull request's current state. The worker is DONE even if GitHub does not answer. */
async function reportState({ signal, onChange }: PullRequestSpec, url: string | undefined): Promise<Submitted> {
  const view = url && (await tryViewPullRequest(url, signal));
  if (view) onChange(view.pullRequest);
  return DONE;
}
