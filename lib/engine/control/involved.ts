import type { Worker } from "../definition/definition.ts";
import { candidatesOf, pickJudgeOf, reviewersOf } from "../definition/judges.ts";

// Reviewers, candidates and judges become workers only while the fleet runs. What is checked and shown before a start
// has to cover them all the same.

/** Returns the reviewers of a worker, or those of any member of a group, with the workspace that they get from it. */
export function reviewersAhead(author: Worker): Worker[] {
  if (author.candidates) return [];
  const { group, isolation, copy_files } = author;
  const reviewers = reviewersOf(author.for_each ? { ...author, for_each: null } : author);
  return reviewers.map((reviewer) => ({ ...reviewer, group, isolation, copy_files }));
}

/** Returns the judge of a group of candidates, given the group or one of the candidates. */
export const judgeAhead = (worker: Worker): Worker | undefined =>
  worker.pick && pickJudgeOf({ ...worker, id: worker.group ?? worker.id, candidates: [] });

/** Returns each worker that may start for these, once. A group of candidates gives way to its candidates. */
export function involvedIn(workers: Worker[]): Worker[] {
  const involved = workers.flatMap((worker) => {
    const authors = worker.candidates ? candidatesOf(worker) : [worker];
    const all = [...authors.flatMap((author) => [author, ...reviewersAhead(author)]), judgeAhead(worker) ?? []].flat();
    return worker.hold ? all.map((each) => ({ ...each, hold: true })) : all;
  });
  const byId = new Map<string, Worker>();
  for (const worker of involved) if (!byId.has(worker.id)) byId.set(worker.id, worker);
  return [...byId.values()];
}
