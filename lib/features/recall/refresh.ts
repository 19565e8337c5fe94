import type { DocumentReader } from "./documents.ts";
import { type Entry, encodeSegment } from "./segment.ts";
import { discard, type Shelved, shelve } from "./shelf.ts";
import { currentSources, type Source } from "./sources.ts";
import { termsOfText } from "./terms.ts";

/** A segment, and those of its entries that are true to their files. */
export interface Part {
  segment: Shelved;
  current: Set<Entry>;
}

/** These bound the memory of a build, and the time of the longest merge. */
const MOST_ENTRIES = 1024;
const MOST_TERMS = 1 << 20;

/** Indexes what is new or has changed. Each source is then current in exactly one part. */
export async function refresh(segments: Shelved[], read: DocumentReader): Promise<Part[]> {
  const byRoot = new Map<string, Entry[]>();
  for (const { entries } of segments) {
    for (const entry of entries) if (!byRoot.get(entry.root)?.push(entry)) byRoot.set(entry.root, [entry]);
  }
  const [current, pending]: [Set<Entry>, Source[]] = [new Set(), []];
  for (const source of currentSources((root) => byRoot.get(root) ?? [])) {
    // Of two entries for one source, the one in the earlier segment counts.
    const entry = byRoot
      .get(source.root)
      ?.find(({ worker, stamp }) => worker === source.worker && stamp === source.stamp);
    if (entry) current.add(entry);
    else pending.push(source);
  }

  const [kept, replaced]: [Part[], Shelved[]] = [[], []];
  for (const segment of segments.toReversed()) {
    const live = segment.entries.filter((entry) => current.has(entry));
    if (isWorthRedoing(live.length, segment.entries.length, pending.length)) {
      pending.push(...live);
      replaced.push(segment);
    } else kept.push({ segment, current });
  }
  for await (const bytes of segmentsOf(pending, read)) {
    const segment = shelve(bytes);
    kept.push({ segment, current: new Set(segment.entries) });
  }
  for (const { path } of replaced) discard(path);
  return kept;
}

/** A small segment joins at least as many new entries, so that segments stay few and no entry is redone often. */
const isWorthRedoing = (live: number, size: number, pending: number): boolean =>
  live <= size / 2 || (live <= pending && live + pending <= MOST_ENTRIES);

async function* segmentsOf(sources: Source[], read: DocumentReader): AsyncGenerator<Buffer> {
  let [entries, termsOfEach, total]: [Entry[], string[][], number] = [[], [], 0];
  for (const source of sources) {
    const { question = "", answer = "", host = null, project } = (await read(source)) ?? {};
    const terms = termsOfText(`${question}\n${answer}`);
    const place = { host, projectHost: project?.host ?? null, projectPath: project?.path ?? null };
    const { root, worker, stamp, targets } = source;
    entries.push({ root, worker, stamp, targets, place, length: terms.length });
    termsOfEach.push(terms);
    total += terms.length;
    if (entries.length < MOST_ENTRIES && total < MOST_TERMS && source !== sources.at(-1)) continue;
    yield encodeSegment(entries, termsOfEach);
    [entries, termsOfEach, total] = [[], [], 0];
  }
}
