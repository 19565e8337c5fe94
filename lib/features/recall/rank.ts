import MiniSearch, { type AsPlainObject } from "minisearch";
import type { Part } from "./refresh.ts";
import type { Entry } from "./segment.ts";

export interface Query {
  terms: string[];
  isWanted(entry: Entry): boolean;
  limit: number;
}

export interface Ranking {
  /** The best first, and of equals the newest question. */
  hits: { entry: Entry; score: number }[];
  /** For each term of the query: the rarer, the higher. */
  weights: Map<string, number>;
}

/** The path of a segment. */
type Damage = { damaged: string };

/** Entries go by their place in all parts, laid in a row. */
interface Column {
  term: string;
  weight: number;
  /** How often each entry holds the term. */
  counts: Float32Array;
}

const BM25 = { k: 1.2, b: 0.7, d: 1 };

/** What a term that is found adds at least and at most, in units of its weight. */
const [FLOOR, CEILING] = [BM25.d, BM25.d + BM25.k + 1];

/** However many longer words a term begins, together they count for less than the term itself does once. */
const AS_PREFIX = 0.5;

/** As minisearch weighs a term. */
const weightOf = (holders: number, all: number): number => Math.log(1 + (all - holders + 0.5) / (holders + 0.5));

/** A score is the share of what a perfect match would get, so it does not depend on how good the other matches are. */
export function rank(parts: Part[], query: Query): Ranking | Damage {
  const { terms, limit } = query;
  const entries = ([] as Entry[]).concat(...parts.map(({ segment }) => segment.entries));
  const lengths = ([] as number[]).concat(
    ...parts.map(({ segment, current }) => segment.entries.map((entry) => (current.has(entry) ? entry.length : 0))),
  );
  const size = lengths.filter(Boolean).length;
  const columns: Column[] = [];
  for (const term of terms) {
    const column = columnOf(term, parts, lengths, size);
    if ("damaged" in column) return column;
    columns.push(column);
  }

  const ids = contenders(entries, columns, query);
  const holders = columns.map(({ counts }) => ids.filter((id) => counts[id]));
  const byId = <T>(some: number[], make: (id: number) => T): Record<number, T> =>
    Object.fromEntries(some.map((id) => [id, make(id)]));
  const plain: AsPlainObject = {
    ...{
      serializationVersion: 2,
      documentCount: size,
      nextId: entries.length,
      fieldIds: { text: 0 },
      storedFields: {},
    },
    documentIds: byId(ids, (id) => id),
    fieldLength: byId(ids, (id) => [lengths[id] ?? 0]),
    averageFieldLength: [lengths.reduce((sum, length) => sum + length, 0) / size],
    index: columns.map(({ term, counts }, at) => [term, { 0: byId(holders[at] ?? [], (id) => counts[id] ?? 0) }]),
  };
  // minisearch sees only the contenders, and would take a term for rarer than it is.
  const boostTerm = (_: string, at: number): number =>
    (columns[at]?.weight ?? 0) / weightOf(holders[at]?.length ?? 0, size);
  const perfect = CEILING * columns.reduce((sum, { weight }) => sum + weight, 0);
  const hits = MiniSearch.loadJS(plain, { fields: ["text"] })
    .search(terms.join(" "), { tokenize: () => terms, processTerm: (term) => term, bm25: BM25, boostTerm })
    // minisearch multiplies by the number of terms found, by which four common words would outdo a rare one.
    .map(({ id, score, queryTerms: { length: found } }) => ({
      entry: entries[id] as Entry,
      score: (score / found / perfect) * Math.sqrt(found / terms.length),
    }))
    .sort((a, b) => b.score - a.score || newestFirst(a.entry, b.entry));
  return { hits: hits.slice(0, limit), weights: new Map(columns.map(({ term, weight }) => [term, weight])) };
}

const newestFirst = (a: Entry, b: Entry): number =>
  a.root === b.root ? (a.worker < b.worker ? -1 : 1) : a.root < b.root ? 1 : -1;

/** Which terms an entry holds bounds its score. One that at its best is below enough others at their worst needs none. */
function contenders(entries: Entry[], columns: Column[], { isWanted, limit }: Query): number[] {
  const bounds = new Float64Array(entries.length);
  entries.forEach((entry, id) => {
    if (!isWanted(entry)) return;
    let sum = 0;
    let found = 0;
    for (const { counts, weight } of columns) {
      if (!counts[id]) continue;
      sum += weight;
      found++;
    }
    bounds[id] = sum * Math.sqrt(found);
  });
  const least = ((bounds.toSorted().at(-limit) ?? 0) * FLOOR) / CEILING;
  return [...bounds.keys()].filter((id) => (bounds[id] ?? 0) > least);
}

function columnOf(term: string, parts: Part[], lengths: number[], size: number): Column | Damage {
  const counts = new Float32Array(lengths.length);
  let [first, holders] = [0, 0];
  for (const { segment } of parts) {
    const postings = segment.postings(term);
    if (!postings) return { damaged: segment.path };
    for (const [held, pairs] of postings) {
      for (let at = 0; at < pairs.length; at += 2) {
        const id = first + (pairs[at] ?? 0);
        if (!lengths[id]) continue;
        if (!counts[id]) holders++;
        counts[id] = held === term ? (pairs[at + 1] ?? 0) : counts[id] || AS_PREFIX;
      }
    }
    first += segment.entries.length;
  }
  return { term, weight: weightOf(holders, size), counts };
}
