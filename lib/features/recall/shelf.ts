import { existsSync } from "node:fs";
import { join } from "node:path";
import { stateDir } from "../../engine/state-dir/user-dirs.ts";
import { bestEffort, namesIn, remove, replaceFile, statIfAny } from "../../system/fs/files.ts";
import { newToken } from "../../system/text/text.ts";
import { openSegment, type Segment, segmentInMemory } from "./segment.ts";

// The index is whatever segments lie in its folder. Each is whole or absent, and says itself what it holds, so searches need
// no lock: the worst that a race can do is to index a document twice.

export interface Shelved extends Segment {
  path: string;
}

const SUFFIX = ".segment";
const ABANDONED_AFTER_MS = 3_600_000;
const MOST_LISTINGS = 3;

const indexDir = (): string => join(stateDir(), "recall");

export const discard = (path: string): void => bestEffort(() => remove(path));

/** The largest first, in an order that all searches agree on. Removes what is of no use. */
export function openShelf(ignored: ReadonlySet<string>): Shelved[] {
  const [seen, segments]: [Set<string>, Shelved[]] = [new Set(ignored), []];
  // A segment that vanishes was merged into one that the listing may have missed.
  for (let listings = 0, hasVanished = true; hasVanished && listings < MOST_LISTINGS; listings++) {
    hasVanished = false;
    for (const path of namesIn(indexDir()).map((name) => join(indexDir(), name))) {
      if (seen.has(path)) continue;
      seen.add(path);
      const segment = path.endsWith(SUFFIX) ? openSegment(path) : undefined;
      if (segment) segments.push({ ...segment, path });
      else if (!existsSync(path)) hasVanished = true;
      else if (path.endsWith(SUFFIX) || isAbandoned(path)) discard(path);
    }
  }
  return segments.sort((a, b) => b.entries.length - a.entries.length || (a.path < b.path ? -1 : 1));
}

/** The draft of a search that was killed. */
const isAbandoned = (path: string): boolean => Date.now() - (statIfAny(path)?.mtimeMs ?? 0) > ABANDONED_AFTER_MS;

/** Where the folder cannot be written, the segment serves this search alone. */
export function shelve(bytes: Buffer): Shelved {
  const path = join(indexDir(), `${newToken()}${SUFFIX}`);
  bestEffort(() => replaceFile(path, bytes, { isPrivate: true }));
  const segment = segmentInMemory(bytes);
  if (!segment) throw new Error("a new segment of the index cannot be read back");
  return { ...segment, path };
}
