import { join } from "node:path";
import { readCacheAt, writeCacheAt } from "../state-dir/cache.ts";
import { stateDir } from "../state-dir/user-dirs.ts";

// Loading the whole price table takes longer than Node's start and doubles a runner's memory, so what was looked up in
// it is shared between processes.

interface CachedLookups<T> {
  version: string;
  found: [model: string, price: T][];
}

/** Some models are cheaper at night, by the half hour. */
const PERIOD_MS = 30 * 60_000;

/** `table` changes whenever the table does. */
export function cachedLookup<T>(table: string, model: string, lookUp: () => T): T {
  const path = join(stateDir(), "prices.cache");
  const version = `${table} ${Math.floor(Date.now() / PERIOD_MS)}`;
  const saved = readCacheAt<CachedLookups<T>>(path);
  const found = saved?.version === version ? saved.found : [];
  const known = found.find(([name]) => name === model);
  if (known) return known[1];
  const price = lookUp();
  writeCacheAt(path, { version, found: [...found.slice(-50), [model, price]] });
  return price;
}
