import { join } from "node:path";
import { stateDir, warnOnFailure } from "../../engine/state-dir/index.ts";
import { namesIn, remove, statIfAny } from "../../system/fs/files.ts";

const ABANDONED_AFTER_MS = 3_600_000;

/** Everything in this folder is a cache, which the next search rebuilds if it is missing. */
export const indexDir = (): string => join(stateDir(), "recall");

/** Saving a large file takes longer than redoing a few changes in each search, so it waits until 1 document in 200 has changed. */
export const isWorthSaving = (changes: number, documentCount: number): boolean => changes > documentCount / 200;

/** Removes the `.segment` files that earlier releases used, and the temporary files of searches that were killed. */
export function removeUnusedFiles(): void {
  const isAbandoned = (path: string): boolean => Date.now() - (statIfAny(path)?.mtimeMs ?? 0) > ABANDONED_AFTER_MS;
  warnOnFailure(`remove unused files from ${indexDir()}`, () => {
    for (const path of namesIn(indexDir()).map((name) => join(indexDir(), name))) {
      if (path.endsWith(".segment") || (path.endsWith(".tmp") && isAbandoned(path))) remove(path);
    }
  });
}
