import { join } from "node:path";
import { readCacheAt, writeCacheAt } from "../../engine/state-dir/index.ts";
import { fingerprint } from "../../system/text/text.ts";
import { type Document, type DocumentReader, termsOfDocument } from "./documents.ts";
import { indexDir, isWorthSaving } from "./index-dir.ts";
import { currentSources, type Source } from "./sources.ts";

/** A document without its text. It holds what a search filters and ranks by. */
export interface CatalogEntry extends Source, Pick<Document, "host" | "repository"> {
  /** The document's id in the index. A result that changes gets a new one. */
  id: string;
  /** How many different terms the document holds. */
  length: number;
}

/** Returns an entry for each document that exists now. Only the results that are new or have changed are read. */
export async function currentCatalog(read: DocumentReader): Promise<CatalogEntry[]> {
  const path = join(indexDir(), "catalog.cache");
  const saved = readCacheAt<CatalogEntry[]>(path) ?? [];
  const savedByRoot = new Map<string, CatalogEntry[]>();
  for (const entry of saved) savedByRoot.set(entry.root, [...(savedByRoot.get(entry.root) ?? []), entry]);
  const savedIn = (root: string): CatalogEntry[] => savedByRoot.get(root) ?? [];

  const entries: CatalogEntry[] = [];
  let unchangedCount = 0;
  for (const source of currentSources(savedIn)) {
    const unchanged = savedIn(source.root).find(
      ({ worker, stamp }) => worker === source.worker && stamp === source.stamp,
    );
    const entry = unchanged ?? (await newEntry(source, read));
    if (entry) entries.push(entry);
    if (unchanged) unchangedCount++;
  }
  const changes = Math.max(entries.length, saved.length) - unchangedCount;
  if (isWorthSaving(changes, entries.length)) writeCacheAt(path, entries);
  return entries;
}

async function newEntry(source: Source, read: DocumentReader): Promise<CatalogEntry | undefined> {
  const document = await read(source);
  if (!document) return undefined;
  return {
    ...source,
    id: fingerprint(JSON.stringify(source)),
    length: new Set(termsOfDocument(document)).size,
    host: document.host,
    repository: document.repository,
  };
}
