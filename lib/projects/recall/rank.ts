import MiniSearch, { type AsPlainObject } from "minisearch";
import type { Part } from "./refresh.ts";
import type { Entry } from "./segment.ts";

export interface Ranking {
  /** The best first, and of equals the newest question. */
  hits: { entry: Entry; score: number }[];
  /** For each term of the query: the rarer, the higher. */
  weights: Map<string, number>;
}

const BM25 = { k: 1.2, b: 0.7, d: 1 };

/** What a term can add at most, in units of its weight. */
const CEILING = BM25.d + BM25.k + 1;

/** However many longer words a term begins, together they count for less than the term itself does once. */
const AS_PREFIX = 0.5;

/** As minisearch weighs a term. */
const weightOf = (holders: number, all: number): number => Math.log(1 + (all - holders + 0.5) / (holders + 0.5));

/**
 * Gives minisearch an index that holds only the query's terms. A score is the share of what a perfect match would get, so it
 * does not depend on how good the other matches are. Where a segment proves damaged, its path is returned instead.
 */
export function rank(
  parts: Part[],
  terms: string[],
  isWanted: (entry: Entry) => boolean,
): Ranking | { damaged: string } {
  const entries = parts.flatMap(({ segment }) => segment.entries);
  const searchable = parts.flatMap(({ segment, current }) =>
    segment.entries.map((entry) => entry.length > 0 && current.has(entry)),
  );
  const lengths = entries.filter((_, id) => searchable[id]).map(({ length }) => length);
  const plain: AsPlainObject = {
    ...{ serializationVersion: 2, documentCount: lengths.length, nextId: entries.length, fieldIds: { text: 0 } },
    ...{ documentIds: {}, fieldLength: {}, storedFields: {}, index: [] },
    averageFieldLength: [lengths.reduce((sum, length) => sum + length, 0) / lengths.length],
  };
  const weights = new Map<string, number>();
  for (const term of terms) {
    const counts = countsOf(term, parts, entries.length);
    if ("damaged" in counts) return counts;
    const holders: Record<number, number> = {};
    let size = 0;
    for (let id = 0; id < counts.length; id++) {
      if (!counts[id] || !searchable[id]) continue;
      holders[id] = counts[id] ?? 0;
      plain.documentIds[id] = id;
      plain.fieldLength[id] ??= [entries[id]?.length ?? 0];
      size++;
    }
    plain.index.push([term, { 0: holders }]);
    weights.set(term, weightOf(size, lengths.length));
  }

  const perfect = CEILING * [...weights.values()].reduce((sum, weight) => sum + weight, 0);
  const hits = MiniSearch.loadJS(plain, { fields: ["text"] })
    .search(terms.join(" "), { tokenize: () => terms, processTerm: (term) => term, bm25: BM25 })
    // minisearch multiplies by the number of terms found, by which four common words would outdo a rare one.
    .map(({ id, score, queryTerms: { length: found } }) => ({
      entry: entries[id] as Entry,
      score: (score / found / perfect) * Math.sqrt(found / terms.length),
    }))
    .filter(({ entry }) => isWanted(entry))
    .sort((a, b) => b.score - a.score || newestFirst(a.entry, b.entry));
  return { hits, weights };
}

const newestFirst = (a: Entry, b: Entry): number =>
  a.root === b.root ? (a.worker < b.worker ? -1 : 1) : a.root < b.root ? 1 : -1;

/** How often each entry holds the term, with the entries of all parts numbered in a row. */
function countsOf(wanted: string, parts: Part[], size: number): Float32Array | { damaged: string } {
  const all = new Float32Array(size);
  let first = 0;
  for (const { segment } of parts) {
    const postings = segment.postings(wanted);
    if (!postings) return { damaged: segment.path };
    for (const [term, counts] of postings) {
      for (let at = 0; at < counts.length; at += 2) {
        const id = first + (counts[at] ?? 0);
        all[id] = Math.max(all[id] ?? 0, term === wanted ? (counts[at + 1] ?? 0) : AS_PREFIX);
      }
    }
    first += segment.entries.length;
  }
  return all;
}
