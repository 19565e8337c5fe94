import type { Finding, FleetState, JournalEvent, Outcome, PullRequest, Work } from "../../../engine/journal/index.ts";
import { isSkipped, membersOf, outcomeOf } from "../../../engine/journal/index.ts";
import { escapeFileMentions } from "../../../system/text/text.ts";
import type { MergePlace, Milestone } from "../tracker.ts";

// A comment on a ticket may be public, so it holds only fixed text, ids and branch names. It leaves out the detail of a
// failure and the words of a question, which an agent or a command wrote.

/** A milestone that a worker has reached, with the comment for its ticket. */
export interface TicketEvent {
  worker: string;
  milestone: Milestone;
  /** Distinguishes the times that one worker reaches the same milestone. */
  key: string;
  comment: string;
  mergedIn?: MergePlace;
}

/** `text` completes the sentence "The fleet's worker X …". */
type Announcement = [milestone: Milestone, key: string, text: string, mergedIn?: MergePlace];

const code = (name: string): string => `\`${escapeFileMentions(name.replaceAll("`", "'"))}\``;

const linkTo = ({ url }: PullRequest): string => (/^https?:\/\/[\w.:/-]+\/pull\/\d+$/.test(url) ? `: ${url}` : ".");

/** Collects the milestones in a journal's events, in their order. */
export class TicketHistory {
  readonly #events = new Map<string, TicketEvent>();
  readonly #mergedInto = new Map<string, string | null>();

  get events(): TicketEvent[] {
    return [...this.#events.values()];
  }

  /** `state` is the state after the event. */
  add(event: JournalEvent, state: FleetState): void {
    if (!("worker" in event)) return;
    const { worker } = event;
    const record = state.workers.get(worker);
    const attempt = record?.attempts.at(-1);
    if (!record || ("token" in event && event.token !== attempt?.token)) return;
    if (event.type === "decided" && event.outcome.status === "FAILED")
      this.#record(worker, announceEnd(event.outcome, null, `without an attempt ${state.position}`));
    if (event.type === "undecided")
      this.#record(worker, [
        [
          "question",
          `pick ${state.position}`,
          "has candidates to pick from. `fleet report` compares them, and `fleet accept` picks one.",
        ],
      ]);
    const group = event.type === "expanded" ? worker : record.group;
    if (group !== undefined) this.#record(group, announceGroup(group, event, state));
    if (!attempt) return;
    const number = `${attempt.number}`;
    const add = (announcements: Announcement[]): void => this.#record(worker, announcements);
    const isNextRound = record.attempts.at(-2)?.followedBy !== undefined;
    if (event.type === "started" && !isNextRound)
      add([["started", number, `has started${number === "1" ? "" : " again"}.`]]);
    if (event.type === "work") add(this.#announceWork(worker, event.work, number));
    if (event.type === "accepted") add(announceEnd({ status: "DONE" }, record.work, number));
    if (event.type === "ended" && !event.followUp && attempt.phase.kind === "ended")
      add(announceEnd(attempt.phase.outcome, record.work, number, attempt.phase.findings));
  }

  #record(worker: string, announcements: Announcement[]): void {
    for (const [milestone, key, text, mergedIn] of announcements) {
      const comment = `The fleet's worker ${code(worker)} ${text}`;
      this.#events.set(`${worker} ${milestone} ${key}`, { worker, milestone, key, comment, mergedIn });
    }
  }

  #announceWork(worker: string, { pullRequest, mergedInto, repo }: Work, attempt: string): Announcement[] {
    const announcements: Announcement[] = [];
    if (pullRequest)
      announcements.push(["pull_request", pullRequest.url, `has opened a pull request${linkTo(pullRequest)}`]);
    if (pullRequest?.state === "MERGED")
      announcements.push([
        "merged",
        pullRequest.url,
        `is done, and its pull request is merged${linkTo(pullRequest)}`,
        { pullRequestUrl: pullRequest.url },
      ]);
    // A later attempt still has the `mergedInto` of an earlier one, which must not be announced again.
    if (mergedInto && mergedInto !== this.#mergedInto.get(worker))
      announcements.push([
        "merged",
        `${attempt} ${mergedInto}`,
        `is done, and its work is merged into ${code(mergedInto)}.`,
        { repoDir: repo },
      ]);
    this.#mergedInto.set(worker, mergedInto);
    return announcements;
  }
}

/** A group's ticket hears when its first member starts, and when all have ended. `event` is its expansion, or a member's. */
function announceGroup(group: string, event: JournalEvent, state: FleetState): Announcement[] {
  if (event.type === "started") return [["started", "members", "has started."]];
  const outcome = ["expanded", "ended", "accepted", "work"].includes(event.type) && outcomeOf(state.workers.get(group));
  if (!outcome) return [];
  const members = membersOf(state, group).flatMap(({ id }) => state.workers.get(id) ?? []);
  const key = `members ${members.reduce((sum, { attempts }) => sum + attempts.length, 0)}`;
  // The work of a candidate that lost is never merged.
  const changes = members
    .filter((member) => !isSkipped(outcomeOf(member)))
    .flatMap(({ work }) => (work && hasChanges(work) ? work : []));
  const [first] = changes;
  if (outcome.status !== "DONE" || !first) return announceEnd(outcome, null, key);
  if (!changes.every(({ mergedInto, pullRequest }) => mergedInto || pullRequest?.state === "MERGED")) return [];
  const place = first.pullRequest ? { pullRequestUrl: first.pullRequest.url } : { repoDir: first.repo };
  return [["merged", key, "is done, and the work of its members is merged.", place]];
}

const hasChanges = ({ mergedInto, pullRequest, head, foundation }: Work): boolean =>
  Boolean(mergedInto || pullRequest) || head !== foundation;

function announceEnd(outcome: Outcome, work: Work | null, attempt: string, findings: Finding[] = []): Announcement[] {
  if (outcome.status === "KILLED") return [["failed", attempt, "was stopped."]];
  if (outcome.status === "FAILED" && outcome.reason === "question")
    return [["question", attempt, "has a question. `fleet status` shows it, and `fleet message` answers it."]];
  if (outcome.status === "FAILED") return [["failed", attempt, `has failed: ${code(outcome.reason)}.`]];
  // If there are changes, the ticket is finished when they are merged.
  if (work && hasChanges(work)) return [];
  const isDoubtful = findings.some(({ kind }) => kind === "no-changes");
  const doubt = isDoubtful ? " It changed nothing and saved no output, so check that the work was really done." : "";
  return [["done", attempt, `is done, with nothing to merge.${doubt}`]];
}
