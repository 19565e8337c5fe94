import { realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { readRegistry, stateDir, warnOnFailure } from "../../engine/state-dir/index.ts";
import { unlessCode } from "../../system/errors.ts";
import { MISSING, namesIn, stampOf } from "../../system/fs/files.ts";
import { inquiriesDir, readInquiry } from "../ask/inquiry.ts";

// Recall covers many fleets. One that cannot be read is left out with a warning, so that the others can still be searched.

/** A worker that has a result. */
export interface Source {
  root: string;
  worker: string;
  /** Changes whenever the worker's result.md does. */
  stamp: string;
  /** How many repositories its fleet asked. It is 0 for a fleet that is neither a question nor a delegated task. */
  targetCount: number;
}

/** The same as `workerPaths(root, worker).result`, which is too slow to call for every answer in every search. */
export const resultPath = (root: string, worker: string): string => `${root}/workers/${worker}/result.md`;

/** Returns the path with its links resolved, or undefined if it is missing or, with a warning, cannot be resolved. */
export const realPathIfAny = (path: string): string | undefined =>
  warnOnFailure(`resolve ${path}`, () => unlessCode(MISSING, () => realpathSync.native(path)));

const pathsIn = (dir: string): string[] =>
  warnOnFailure(`list ${dir}`, () => namesIn(dir).map((name) => `${dir}/${name}`)) ?? [];

/** Returns the real paths of the fleets of all questions and delegated tasks, oldest first. */
export function inquiryRoots(): string[] {
  const dir = realPathIfAny(inquiriesDir());
  return dir ? pathsIn(dir) : [];
}

/** Returns the real paths of the fleets that are registered, standing or made over MCP. */
function otherRoots(): string[] {
  const inStateDir = ["standing", "projects"].flatMap((name) => pathsIn(join(stateDir(), name)));
  const registered = readRegistry().map(({ root }) => root);
  const roots = [...registered, ...inStateDir].flatMap((root) => realPathIfAny(root) ?? []);
  const inquiries = realPathIfAny(inquiriesDir());
  return [...new Set(roots)].filter((root) => dirname(root) !== inquiries);
}

/**
 * Returns every worker that has a result now. `earlierSources` gives what an earlier search found in a fleet. The
 * workers of an inquiry never change, so its inquiry.json is not read again once all of them are known.
 */
export function currentSources(earlierSources: (root: string) => readonly Source[]): Source[] {
  const sources: Source[] = [];
  function add(root: string, worker: string, targetCount: number): void {
    const stamp = warnOnFailure("search a result", () => stampOf(resultPath(root, worker)));
    if (stamp) sources.push({ root, worker, stamp, targetCount });
  }
  for (const root of inquiryRoots()) {
    const known = earlierSources(root);
    const targets =
      known.length === known[0]?.targetCount
        ? known
        : warnOnFailure(`search ${root}`, () => readInquiry(root)?.targets);
    if (targets) for (const { worker } of targets) add(root, worker, targets.length);
  }
  for (const root of otherRoots()) {
    for (const worker of warnOnFailure(`search ${root}`, () => namesIn(join(root, "workers"))) ?? [])
      add(root, worker, 0);
  }
  return sources;
}
