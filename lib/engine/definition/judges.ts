import type { JsonObject } from "../../system/text/json.ts";
import type { Judge, Scoring, Worker } from "./definition.ts";

// Reviewers, candidates and their judge are not declared as workers. These functions make workers of them.

export const VERDICT_SCHEMA: JsonObject = {
  type: "object",
  properties: { verdict: { enum: ["approve", "revise", "escalate"] }, comments: { type: "string" } },
  required: ["verdict", "comments"],
};

/** No member of a group may end like this, since that is how the reviewers of another member are named. */
export const REVIEWER_SUFFIX = /\.review(-\d+)?$/i;

function judgeWorker({ id: subject, vars, item, listed_by }: Worker, judge: Judge, name: string): Worker {
  return {
    ...judge,
    id: `${subject}.${name}`,
    description: `Judges the work of ${subject}`,
    depends_on: [],
    ticket: null,
    for_each: null,
    when: null,
    result_schema: VERDICT_SCHEMA,
    vars,
    group: null,
    item,
    listed_by,
    judges: subject,
  };
}

const reviewers = new WeakMap<Worker, Worker[]>();

/** Returns a worker's reviewers. A group has none, since each of its members has its own. */
export function reviewersOf(author: Worker): Worker[] {
  if (!author.review || author.for_each) return [];
  const known =
    reviewers.get(author) ??
    author.review.reviewers.map((judge, index) => judgeWorker(author, judge, index ? `review-${index + 1}` : "review"));
  reviewers.set(author, known);
  return known;
}

/** Returns the judge of a group of candidates, if it has one. */
export const pickJudgeOf = (group: Worker): Worker | undefined =>
  group.candidates && group.pick?.judge && judgeWorker(group, group.pick.judge, "judge");

/** Returns the workers that may be asked to judge this one's work. */
export const judgesOf = (worker: Worker): Worker[] => [...reviewersOf(worker), ...[pickJudgeOf(worker) ?? []].flat()];

/** Returns the member that a group has for an item. */
export const memberOf = (group: Worker, id: string, item: unknown): Worker => ({
  ...group,
  ...(group.candidates && {
    candidates: undefined,
    sets_fallback_model: undefined,
    own_provider: undefined,
    has_own_cap: undefined,
  }),
  ...group.candidates?.[Number(item) - 1],
  id,
  item,
  group: group.id,
  listed_by: group.for_each?.from?.worker,
  for_each: null,
  when: null,
  ticket: null,
  hold: false,
});

export const candidatesOf = (group: Worker): Worker[] =>
  group.candidates?.map((_, index) => memberOf(group, `${group.id}.${index + 1}`, index + 1)) ?? [];

export const isCandidate = ({ pick, candidates }: Worker): boolean => Boolean(pick && !candidates);

/** Returns how the runner measures this worker's work, if it does. */
export const scoringOf = ({ optimize, pick }: Worker): Scoring | undefined => optimize ?? pick?.scoring;

export const isBetter = ({ direction }: Scoring, score: number, other: number): boolean =>
  direction === "minimize" ? score < other : score > other;

/** Whether the worker has a part in a review, a loop, a pick or an optimisation. */
export const usesRounds = ({ review, in_loop, pick, optimize, judges }: Worker): boolean =>
  Boolean(review || in_loop || pick || optimize || judges);

/** Returns the worker, and those that work or judge for it, each with the settings that it runs with. */
export function withJudgesAndCandidates(worker: Worker): Worker[] {
  const authors = worker.candidates ? candidatesOf(worker) : [worker];
  const reviewing = authors.flatMap((author) => reviewersOf(author.for_each ? { ...author, for_each: null } : author));
  return [...authors, ...reviewing, ...[pickJudgeOf(worker) ?? []].flat()];
}
