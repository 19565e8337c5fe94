// The reviewer of an iterative fleet gives its verdict in a file, in a numbered folder under iterations/.

import { join } from "node:path";
import { namesIn, readRange, statIfAny } from "../../system/fs/files.ts";
import type { Opinion } from "./rounds.ts";

const MAX_REVIEW_BYTES = 1 << 20;

export const reviewPath = (folder: string, number: number): string => join(folder, `${number}`, "review.md");

/** Returns the text of each file that counts as the review with this number. */
function reviewsNumbered(folder: string, number: number): string[] {
  const name = `review-${number}.md`;
  return [reviewPath(folder, number), join(folder, `${number}`, name), join(folder, name)].flatMap((path) => {
    const stats = statIfAny(path);
    return stats?.isFile() ? String(readRange(path, 0, Math.min(stats.size, MAX_REVIEW_BYTES))) : [];
  });
}

/** Returns the highest folder's number, or the next one that is free if that has a review already. */
export function firstUnreviewed(folder: string): number {
  const numbers = namesIn(folder).flatMap((name) => /^(?:review-)?(\d{1,9})(?:\.md)?$/.exec(name)?.[1] ?? []);
  const highest = Math.max(1, ...numbers.map(Number));
  return reviewsNumbered(folder, highest).length > 0 ? highest + 1 : highest;
}

/** Returns undefined if no line has `verdict:`. */
export function verdictIn(review: string): Opinion["verdict"] | undefined {
  const word = /verdict:(.*)/.exec(review.replace(/[^\S\n]|[#*]/g, "").toLowerCase())?.[1];
  if (word === undefined) return undefined;
  return word === "lgtm" ? "approve" : word === "escalate" ? "escalate" : "revise";
}

/** Returns undefined if there is no such review. One without a verdict asks for another round. */
export function readReview(folder: string, number: number): Omit<Opinion, "by"> | undefined {
  const reviews = reviewsNumbered(folder, number);
  const comments = reviews.find(verdictIn) ?? reviews[0];
  return comments === undefined ? undefined : { verdict: verdictIn(comments) ?? "revise", comments };
}
