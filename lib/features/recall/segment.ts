import { closeSync, fstatSync, openSync, readSync } from "node:fs";
import { seal, unseal } from "../../engine/state-dir/cache.ts";
import type { Source } from "./sources.ts";
import { finds } from "./terms.ts";

// A segment is the index of some documents, in a file that never changes: the size of its head, the head, and then the
// terms in order, cut into blocks. A search reads the head and only the blocks that hold its terms.

/** Where a worker ran, and where its project is. */
interface Place {
  host: string | null;
  projectHost: string | null;
  projectPath: string | null;
}

/** A source as it was indexed. */
export interface Entry extends Source {
  /** In terms. 0 where it had nothing to search. */
  length: number;
  place: Place;
}

/** Pairs, laid flat: the number of an entry in its segment, and how often it holds the term. */
type Posting = [term: string, counts: number[]];

/** Every search reads all heads, so what entries share is written once. */
interface Head {
  shared: [parentOfRoot: string, worker: string, targets: number, place: Place][];
  rows: [shared: number, restOfRoot: string, stamp: string, length: number][];
  blocks: [firstTerm: string, start: number, end: number][];
}

export interface Segment {
  entries: Entry[];
  /** Of the terms that `wanted` finds. Undefined where the file is damaged. */
  postings(wanted: string): Posting[] | undefined;
  close(): void;
}

const SIZE_BYTES = 4;
const NUMBERS_PER_BLOCK = 1024;

export function encodeSegment(entries: Entry[], termsOfEach: string[][]): Buffer {
  const head: Head = { ...packed(entries), blocks: [] };
  const bodies: Buffer[] = [];
  let end = 0;
  for (const block of inBlocks(invert(termsOfEach))) {
    const body = Buffer.from(seal(block));
    head.blocks.push([block[0]?.[0] ?? "", end, end + body.length]);
    bodies.push(body);
    end += body.length;
  }
  const [size, sealed] = [Buffer.alloc(SIZE_BYTES), Buffer.from(seal(head))];
  size.writeUInt32BE(sealed.length);
  return Buffer.concat([size, sealed, ...bodies]);
}

function packed(entries: Entry[]): Omit<Head, "blocks"> {
  const numbers = new Map<string, number>();
  const rows = entries.map(({ root, worker, targets, place, stamp, length }): Head["rows"][number] => {
    const cut = root.lastIndexOf("/");
    const key = JSON.stringify([root.slice(0, cut), worker, targets, place]);
    const number = numbers.get(key) ?? numbers.size;
    numbers.set(key, number);
    return [number, root.slice(cut), stamp, length];
  });
  return { shared: [...numbers.keys()].map((key) => JSON.parse(key)), rows };
}

function unpacked({ shared, rows }: Head): Entry[] {
  const kinds = shared.map(([parent, worker, targets, place]) => ({ parent, worker, targets, place }));
  return rows.map((row) => {
    const { parent, worker, targets, place } = kinds[row[0]] as (typeof kinds)[number];
    return { root: parent + row[1], worker, stamp: row[2], targets, place, length: row[3] };
  });
}

function invert(termsOfEach: string[][]): Posting[] {
  const postings = new Map<string, number[]>();
  for (const [entry, terms] of termsOfEach.entries()) {
    for (const term of terms) {
      const counts = postings.get(term);
      if (!counts) postings.set(term, [entry, 1]);
      else if (counts[counts.length - 2] !== entry) counts.push(entry, 1);
      else counts.push((counts.pop() ?? 0) + 1);
    }
  }
  return [...postings].sort(([a], [b]) => (a < b ? -1 : 1));
}

function* inBlocks(postings: Posting[]): Generator<Posting[]> {
  let [start, numbers] = [0, 0];
  for (const [index, [, counts]] of postings.entries()) {
    numbers += counts.length;
    if (numbers < NUMBERS_PER_BLOCK && index < postings.length - 1) continue;
    yield postings.slice(start, index + 1);
    [start, numbers] = [index + 1, 0];
  }
}

function decode(read: (start: number, end: number) => Buffer, close: () => void): Segment | undefined {
  const size = read(0, SIZE_BYTES);
  const base = SIZE_BYTES + (size.length === SIZE_BYTES ? size.readUInt32BE() : 0);
  const head = unseal<Head>(String(read(SIZE_BYTES, base)));
  if (!head) return undefined;
  const { blocks } = head;

  function postings(wanted: string): Posting[] | undefined {
    const first = blocks.findLastIndex(([term]) => term <= wanted);
    const found: Posting[] = [];
    for (const [, start, end] of blocks.filter(([term], index) => index === first || finds(wanted, term))) {
      const block = unseal<Posting[]>(String(read(base + start, base + end)));
      if (!block) return undefined;
      found.push(...block.filter(([term]) => finds(wanted, term)));
    }
    return found;
  }

  return { entries: unpacked(head), postings, close };
}

export const segmentInMemory = (bytes: Buffer): Segment | undefined =>
  decode(
    (start, end) => bytes.subarray(start, end),
    () => {},
  );

/** The file stays open, so another search may remove it meanwhile. Undefined where it is gone, damaged or of another build. */
export function openSegment(path: string): Segment | undefined {
  let fd: number;
  try {
    fd = openSync(path, "r");
  } catch {
    return undefined;
  }
  const stats = fstatSync(fd);
  const read = (start: number, end: number): Buffer => {
    const bytes = Buffer.allocUnsafe(Math.max(0, Math.min(end, stats.size) - start));
    return bytes.subarray(0, readSync(fd, bytes, 0, bytes.length, start));
  };
  const segment = stats.isFile() ? decode(read, () => closeSync(fd)) : undefined;
  if (!segment) closeSync(fd);
  return segment;
}
