import type { JournalEvent, Outcome } from "../../../engine/journal/events.ts";
import type { FleetState } from "../../../engine/journal/state.ts";
import type { PullRequest, Work } from "../../../engine/journal/work.ts";
import { defuseMentions } from "../../../system/text/text.ts";
import type { Milestone } from "../tracker.ts";

// A comment is public, so it is made of our own words, ids and branch names: a failure's detail may hold paths and an
// agent's text.

export interface Happening {
  worker: string;
  milestone: Milestone;
  /** Tells it from the worker's others of the same milestone. */
  key: string;
  comment: string;
}

type News = [milestone: Milestone, key: string, predicate: string];

const code = (name: string): string => `\`${defuseMentions(name.replaceAll("`", "'"))}\``;

const linkTo = ({ url }: PullRequest): string => (/^https?:\/\/[\w.:/-]+\/pull\/\d+$/.test(url) ? `: ${url}` : ".");

/** What tickets are told of a journal's entries, in their order. */
export class History {
  readonly #happenings = new Map<string, Happening>();
  readonly #mergedInto = new Map<string, string | null>();

  get happenings(): Happening[] {
    return [...this.#happenings.values()];
  }

  /** `state` has the event folded in. */
  take(event: JournalEvent, state: FleetState): void {
    if (!("worker" in event)) return;
    const { worker } = event;
    const record = state.workers.get(worker);
    const attempt = record?.attempts.at(-1);
    if (!record || !attempt || ("token" in event && event.token !== attempt.token)) return;
    const number = `${attempt.number}`;
    const add = (news: News[]): void => {
      for (const [milestone, key, predicate] of news) {
        const comment = `The fleet's worker ${code(worker)} ${predicate}`;
        this.#happenings.set(`${worker} ${milestone} ${key}`, { worker, milestone, key, comment });
      }
    };
    if (event.type === "started") add([["started", number, `has started${number === "1" ? "" : " again"}.`]]);
    if (event.type === "work") add(this.#ofWork(worker, event.work, number));
    if (event.type === "accepted") add(ofEnd({ status: "DONE" }, record.work, number));
    if (event.type === "ended" && attempt.phase.kind === "ended")
      add(ofEnd(attempt.phase.outcome, record.work, number));
  }

  #ofWork(worker: string, { pullRequest, mergedInto }: Work, attempt: string): News[] {
    const news: News[] = [];
    if (pullRequest) news.push(["pull_request", pullRequest.url, `has opened a pull request${linkTo(pullRequest)}`]);
    if (pullRequest?.state === "MERGED")
      news.push(["merged", pullRequest.url, `is done, and its pull request is merged${linkTo(pullRequest)}`]);
    // The work outlasts an attempt, so a later one finds it merged already.
    if (mergedInto && mergedInto !== this.#mergedInto.get(worker))
      news.push(["merged", `${attempt} ${mergedInto}`, `is done, and its work is merged into ${code(mergedInto)}.`]);
    this.#mergedInto.set(worker, mergedInto);
    return news;
  }
}

function ofEnd(outcome: Outcome, work: Work | null, attempt: string): News[] {
  if (outcome.status === "KILLED") return [["failed", attempt, "was stopped."]];
  if (outcome.status === "FAILED") return [["failed", attempt, `has failed: ${code(outcome.reason)}.`]];
  // Such a ticket is finished by the merge.
  const hasChanges = work && (work.mergedInto || work.pullRequest || work.head !== work.foundation);
  return hasChanges ? [] : [["done", attempt, "is done, with nothing to merge."]];
}
