import { dirname, join } from "node:path";
import { requireInside } from "../../../system/fs/confine.ts";
import { filesUnder, makeDir, readTextIfAny, replaceFile } from "../../../system/fs/files.ts";
import { resolveLinks } from "../../../system/fs/paths.ts";
import { shorten } from "../../../system/text/text.ts";
import { firstUnreviewed, readReview, reviewPath } from "../../journal/review-files.ts";
import { privateDir } from "../../state-dir/user-dirs.ts";
import type { Gate } from "../gates/gate.ts";
import type { AttemptContext } from "./context.ts";

const MAX_COMMENTS_LENGTH = 20_000;

/**
 * Returns the number of the review that this attempt is to write. No file had that number when the attempt began, so
 * nothing that was there before can approve. The number is saved for a runner that goes on after a crash.
 */
function numberOfReview({ root, journal, worker, attempt }: AttemptContext, folder: string): number {
  const path = join(privateDir(root), "iteration.json");
  const owner = `${journal.read().id} ${worker.id} ${attempt.number}`;
  const saved: { owner: string; number: number } | null = JSON.parse(readTextIfAny(path) ?? "null");
  if (saved?.owner === owner) return saved.number;
  const number = firstUnreviewed(folder);
  replaceFile(path, JSON.stringify({ owner, number }), { flush: true });
  return number;
}

/** Creates the folder of this round, by which prompts find its number. Returns what the worker is told about it. */
export function openIteration(context: AttemptContext, folder: string): string[] {
  const isReviewer = context.worker.loop !== undefined;
  const path = reviewPath(folder, isReviewer ? numberOfReview(context, folder) : firstUnreviewed(folder));
  requireNoLinksOut(context, folder);
  makeDir(dirname(path));
  if (!isReviewer) return [];
  return [
    `Write your review to ${path}. It must have one of these lines: "verdict: lgtm" to approve, "verdict: iterate" ` +
      'for another round, or "verdict: escalate" if only the operator can decide. Only that file is passed on.',
  ];
}

/** Makes the review that the reviewer has written its result. */
export const reviewFileGate: Gate = async (context) => {
  const { loop, iterations: folder } = context.worker;
  if (!loop || !folder) return { kind: "pass" };
  requireNoLinksOut(context, folder);
  const number = numberOfReview(context, folder);
  if (!readReview(folder, number)) {
    // Without a file, the next round would get the same folder.
    makeDir(dirname(reviewPath(folder, number)));
    const message = context.finalMessage && ` Its final message was:\n\n${context.finalMessage}`;
    replaceFile(reviewPath(folder, number), `verdict: iterate\n\nThe reviewer wrote no review.${message}\n`);
  }
  const { verdict = "revise", comments = "" } = readReview(folder, number) ?? {};
  context.result = { value: { verdict, comments: shorten(comments, MAX_COMMENTS_LENGTH) } };
  return { kind: "pass" };
};

const MAX_FILES = 10_000;

/** The runner reads and writes the reviews, and must not follow a link that a confined worker has left among them. */
function requireNoLinksOut({ root, worker }: AttemptContext, folder: string): void {
  if (!worker.confine) return;
  const top = resolveLinks(root);
  requireInside(top, folder);
  for (const { path } of filesUnder(folder, MAX_FILES)) requireInside(top, path);
}
