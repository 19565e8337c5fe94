import { join } from "node:path";
import { readCacheAt, writeCacheAt } from "../state-dir/cache.ts";
import { stateDir } from "../state-dir/user-dirs.ts";

// Loading the price table takes longer than starting Node and doubles a runner's memory, so processes share the prices
// that they have looked up.

interface CachedLookups<T> {
  version: string;
  found: [model: string, price: T][];
}

/** Some prices depend on the time of day and change on the half hour, so the cache expires then. */
const PERIOD_MS = 30 * 60_000;

/** Returns the model's cached price, or else calls `lookUp`. `table` must change whenever the price table does. */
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
