import type { CatalogEntry } from "./catalog.ts";
import type { Index } from "./shards.ts";
import { isPrefixTerm } from "./terms.ts";

interface Ranking {
  /** The best match comes first. Among equal matches, the newest question does. */
  hits: { entry: CatalogEntry; score: number }[];
  /** The weight of each term of the query. A rarer term weighs more. */
  weights: Map<string, number>;
}

interface TermMatches {
  weight: number;
  /** How well each document that holds the term matches it, by the document's id. */
  strengths: Map<string, number>;
}

/** A shard sees only some of a document's terms, so it cannot allow for the length (`b`). `lengthFactor` does that. */
const BM25 = { k: 1.2, b: 0, d: 1 };

const LENGTH_NORMALIZATION = 0.7;

/** The limit of BM25+ for a term of weight 1. A text of average length that holds the term once gets 2. */
const MAX_STRENGTH = BM25.d + BM25.k + 1;

/** What a text gets if it holds only longer words that start with the term, however many those are. */
const PREFIX_STRENGTH = 1.65;

/** BM25's inverse document frequency: the weight of a term that `matching` of `total` documents hold. */
const weightOf = (matching: number, total: number): number => Math.log(1 + (total - matching + 0.5) / (matching + 0.5));

/** Returns the factor by which BM25+ changes the score of one occurrence, in a text of this many times the average length. */
function lengthFactor(relativeLength: number): number {
  const { k, d } = BM25;
  return (d + (k + 1) / (1 + k * (1 + LENGTH_NORMALIZATION * (relativeLength - 1)))) / (d + 1);
}

/**
 * Scores the documents that hold any of the terms. A score is the share of what a perfect match would get, so it is
 * between 0 and 1 and does not depend on how good the other matches are.
 */
export function rank(terms: string[], catalog: CatalogEntry[], indexOf: (term: string) => Index): Ranking {
  const matches = new Map(terms.map((term) => [term, searchTerm(term, indexOf(term))]));
  const all = [...matches.values()];
  const perfect = MAX_STRENGTH * all.reduce((sum, { weight }) => sum + weight, 0);
  const averageLength = catalog.reduce((sum, { length }) => sum + length, 0) / catalog.length;
  function scoreOf({ id, length }: CatalogEntry): number {
    const factor = lengthFactor(length / averageLength);
    let [total, found] = [0, 0];
    for (const { weight, strengths } of all) {
      const strength = strengths.get(id);
      if (strength === undefined) continue;
      total += weight * Math.min(MAX_STRENGTH, strength * factor);
      found++;
    }
    // minisearch would multiply by the number of terms found, which lets four common words outrank a rare one.
    return (total / perfect) * Math.sqrt(found / terms.length);
  }
  const hits = catalog
    .map((entry) => ({ entry, score: scoreOf(entry) }))
    .filter(({ score }) => score > 0)
    .sort((a, b) => b.score - a.score || newestFirst(a.entry, b.entry));
  return { hits, weights: new Map([...matches].map(([term, { weight }]) => [term, weight])) };
}

function searchTerm(term: string, index: Index): TermMatches {
  // minisearch weighs each longer word by its own rarity, which would rank a rare "configure" above "config" itself.
  // With a weight of 0 those words are found, and add nothing to the score.
  const results = index.search(term, {
    prefix: isPrefixTerm(term),
    weights: { prefix: 0, fuzzy: 0 },
    bm25: BM25,
  });
  const exactWeight = weightOf(results.filter(({ score }) => score > 0).length, index.documentCount);
  return {
    weight: weightOf(results.length, index.documentCount),
    strengths: new Map(results.map(({ id, score }) => [id, score > 0 ? score / exactWeight : PREFIX_STRENGTH])),
  };
}

/** The folders of questions are named by their time. */
function newestFirst(a: CatalogEntry, b: CatalogEntry): number {
  if (a.root !== b.root) return a.root < b.root ? 1 : -1;
  return a.worker < b.worker ? -1 : 1;
}
