import { isDeepStrictEqual } from "node:util";
import { FleetError, messageOf } from "../../../system/errors.ts";
import { oneLine } from "../../../system/text/text.ts";
import type { Outcome } from "../../journal/events.ts";
import type { PullRequest } from "../../journal/work.ts";
import { failed } from "../../streams/outcome.ts";
import { mergeWhenGreen } from "./auto-merge.ts";
import { changesNothing } from "./merged.ts";
import { ghPr, pullRequestsOf, push, type Route } from "./origin.ts";
import { tryViewPullRequest } from "./view.ts";

export interface Proposal extends Route {
  title: string;
  body: string;
  /** The branches of its dependencies, whose commits are on its own. */
  buildsOn: string[];
  mergesItself: boolean;
  /** Called whenever what is known of the pull request changes. */
  onNews(pullRequest: PullRequest): void;
}

/** Pushes the branch, and opens its pull request unless one is open. */
export async function propose(proposal: Proposal): Promise<Outcome> {
  let told: PullRequest | undefined;
  const onNews = (pullRequest: PullRequest): void => {
    if (!isDeepStrictEqual(pullRequest, told)) proposal.onNews(pullRequest);
    told = pullRequest;
  };
  try {
    return await deliver({ ...proposal, onNews });
  } catch (error) {
    if (proposal.signal.aborted || !(error instanceof FleetError)) throw error;
    const cause = oneLine(error.message, 300).replace(/\.$/, "");
    return failed("api-error", `${cause}. The work is on ${proposal.work.branch}`);
  }
}

async function deliver(proposal: Proposal): Promise<Outcome> {
  const { work, signal, say } = proposal;
  const isEmpty = await changesNothing(work, work.head);
  if (isEmpty && !work.pullRequest) return { status: "DONE" };

  const earlier = await pullRequestsOf(proposal, work.branch);
  const open = earlier.find(({ state }) => state === "OPEN");
  const merged = earlier.find(({ state, head }) => state === "MERGED" && head === work.head);
  if (!open && (merged || isEmpty)) return noteState(proposal, merged?.url ?? work.pullRequest?.url);

  const beneath = await openBeneath(proposal);
  if (!(await push(proposal))) {
    const detail = `origin has commits on ${work.branch} that this work lacks, and nothing is force-pushed`;
    return failed("merge-conflict", detail);
  }
  const body = [...beneath.map((url) => `Builds on ${url}, and includes its commits.`), proposal.body].join("\n\n");
  const url = open?.url ?? (await create(proposal, body));
  proposal.onNews({ url, number: Number(url.split("/").at(-1)), state: "OPEN", checks: [] });
  // A comment, since someone may have edited the description.
  if (open && open.head !== work.head)
    await ghPr(proposal, ["comment", url, "--body-file", "-"], body).catch((error) => say(messageOf(error)));
  signal.throwIfAborted();
  return proposal.mergesItself ? mergeWhenGreen({ ...proposal, url, beneath }) : noteState(proposal, url);
}

/** The open pull requests of its dependencies. */
async function openBeneath(proposal: Proposal): Promise<string[]> {
  const lists = await Promise.all(proposal.buildsOn.map((branch) => pullRequestsOf(proposal, branch)));
  return lists.flat().flatMap(({ state, url }) => (state === "OPEN" ? url : []));
}

async function create(proposal: Proposal, body: string): Promise<string> {
  const { work, base, title } = proposal;
  const args = ["create", "--head", work.branch, "--base", base, "--title", title, "--body-file", "-"];
  const url = /^https?:\/\/\S+$/m.exec(await ghPr(proposal, args, body))?.[0];
  if (!url) throw new FleetError("gh pr create named no pull request");
  return url;
}

/** The work is delivered whether or not GitHub answers this. */
async function noteState({ signal, onNews }: Proposal, url: string | undefined): Promise<Outcome> {
  const view = url && (await tryViewPullRequest(url, signal));
  if (view) onNews(view.pullRequest);
  return { status: "DONE" };
}
