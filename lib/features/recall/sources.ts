import { realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { readRegistry } from "../../engine/state-dir/registry.ts";
import { stateDir } from "../../engine/state-dir/user-dirs.ts";
import { namesIn, stampOf } from "../../system/fs/files.ts";
import { inquiriesDir, readInquiry } from "../ask/inquiry.ts";

/** A worker whose result can be searched, or may come to be. */
export interface Source {
  root: string;
  worker: string;
  /** Of its result.md, and empty while it has none. */
  stamp: string;
  /** How many projects its fleet asked. 0 for a fleet that is no question or task. */
  targets: number;
}

/** As `workerPaths` has it, which is too slow to call for every answer in every search. */
export const resultPath = (root: string, worker: string): string => `${root}/workers/${worker}/result.md`;

export function realPathIfAny(path: string): string | undefined {
  try {
    return realpathSync.native(path);
  } catch {
    return undefined;
  }
}

/** Real paths, oldest first. */
export function inquiryRoots(): string[] {
  const dir = realPathIfAny(inquiriesDir());
  return dir ? namesIn(dir).map((name) => `${dir}/${name}`) : [];
}

function otherRoots(): string[] {
  const kept = ["standing", "projects"]
    .map((name) => join(stateDir(), name))
    .flatMap((dir) => namesIn(dir).map((name) => join(dir, name)));
  const roots = [...readRegistry().map(({ root }) => root), ...kept].flatMap((root) => realPathIfAny(root) ?? []);
  const inquiries = realPathIfAny(inquiriesDir());
  return [...new Set(roots)].filter((root) => dirname(root) !== inquiries);
}

/** A label never changes, so it is read only where `indexed` lacks one of its fleet's workers. */
export function currentSources(indexed: (root: string) => readonly Source[]): Source[] {
  const sources: Source[] = [];
  const add = (root: string, workers: string[], targets: number): void => {
    for (const worker of workers) sources.push({ root, worker, stamp: stampOf(resultPath(root, worker)), targets });
  };
  for (const root of inquiryRoots()) {
    const known = indexed(root);
    const names = known.map(({ worker }) => worker);
    const distinct = names.length > 1 ? [...new Set(names)] : names;
    const workers =
      distinct.length === known[0]?.targets ? distinct : (readInquiry(root)?.targets.map(({ worker }) => worker) ?? []);
    add(root, workers, workers.length);
  }
  for (const root of otherRoots()) add(root, namesIn(join(root, "workers")), 0);
  return sources;
}
