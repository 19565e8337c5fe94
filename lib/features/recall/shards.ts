import { join } from "node:path";
import MiniSearch, { type Options } from "minisearch";
import { readCacheAt, writeCacheAt } from "../../engine/state-dir/index.ts";
import type { CatalogEntry } from "./catalog.ts";
import { type DocumentReader, termsOfDocument } from "./documents.ts";
import { indexDir, isWorthSaving } from "./index-dir.ts";
import { prefixLengthOf } from "./terms.ts";

// minisearch loads an index whole, which takes seconds for 10,000 answers. So there are several indexes, called shards.
// Each knows every document but only a share of the terms, and a search loads only the shards that hold its terms.
//
// Searches need no lock. A shard's file is replaced in one step, and whichever version a search finds, it brings that
// version up to date with the catalog before it uses it.

export type Index = MiniSearch<{ id: string; terms: string }>;

interface Shard {
  number: number;
  index: Index;
  /** How many documents were added or discarded since the shard was loaded. */
  changes: number;
}

/** Documents and queries arrive already split into terms, one on each line. */
const OPTIONS: Options = {
  fields: ["terms"],
  tokenize: (terms) => terms.split("\n"),
  processTerm: (term) => term,
  autoVacuum: false,
};

const SHARD_COUNT = 64;

/** Hashes only the start of the term, so that a term shares its shard with all the longer terms that it finds. */
function shardNumberOf(term: string): number {
  let hash = 0;
  for (let at = prefixLengthOf(term) - 1; at >= 0; at--) hash = (hash * 131 + (term.charCodeAt(at) || 0)) % 65_521;
  return hash % SHARD_COUNT;
}

const pathOf = (number: number): string => join(indexDir(), `shard-${number}.cache`);

/** Returns a function that gives the index to search for each of `terms`. Each index holds exactly the catalog's documents. */
export async function openShards(
  terms: string[],
  catalog: CatalogEntry[],
  read: DocumentReader,
): Promise<(term: string) => Index> {
  const shards = new Map<number, Shard>();
  function shardAt(number: number): Shard {
    const shard = shards.get(number) ?? loadShard(number);
    shards.set(number, shard);
    return shard;
  }

  // Building one shard means reading every document, so the others are built in the same pass.
  const needed = terms.map((term) => shardAt(shardNumberOf(term)));
  if (needed.some(({ index }) => index.documentCount === 0)) {
    for (let number = 0; number < SHARD_COUNT; number++) shardAt(number);
  }
  const indexedCount = await addNewDocuments([...shards.values()], catalog, read);
  for (const shard of shards.values()) {
    if (shard.index.documentCount > indexedCount) await discardOldDocuments(shard, catalog);
    if (isWorthSaving(shard.changes, indexedCount)) writeCacheAt(pathOf(shard.number), JSON.stringify(shard.index));
  }
  return (term) => shardAt(shardNumberOf(term)).index;
}

/** The shard is empty if its file is missing, damaged or from another release. */
function loadShard(number: number): Shard {
  const json = readCacheAt<string>(pathOf(number));
  return { number, index: json ? MiniSearch.loadJSON(json, OPTIONS) : new MiniSearch(OPTIONS), changes: 0 };
}

/** Adds each document to the shards that lack it. Returns how many of the catalog's documents all shards now hold. */
async function addNewDocuments(shards: Shard[], catalog: CatalogEntry[], read: DocumentReader): Promise<number> {
  let indexedCount = catalog.length;
  for (const entry of catalog) {
    const lacking = shards.filter(({ index }) => !index.has(entry.id));
    if (lacking.length === 0) continue;
    const document = await read(entry);
    if (!document) {
      indexedCount--;
      continue;
    }
    const termsByShard = Array.from({ length: SHARD_COUNT }, (): string[] => []);
    for (const term of termsOfDocument(document)) termsByShard[shardNumberOf(term)]?.push(term);
    for (const shard of lacking) {
      shard.index.add({ id: entry.id, terms: termsByShard[shard.number]?.join("\n") ?? "" });
      shard.changes++;
    }
  }
  return indexedCount;
}

async function discardOldDocuments(shard: Shard, catalog: CatalogEntry[]): Promise<void> {
  const current = new Set(catalog.map(({ id }) => id));
  const old = shard.index.search(MiniSearch.wildcard, { filter: ({ id }) => !current.has(id) });
  shard.index.discardAll(old.map(({ id }) => id));
  shard.changes += old.length;
  // Until the vacuum, discarded documents still count towards how common a term is.
  await shard.index.vacuum({ batchSize: Number.POSITIVE_INFINITY });
}
