import { join } from "node:path";
import type * as GenaiPrices from "@pydantic/genai-prices";
import { readTextIfAny, stampOf } from "../../system/fs/files.ts";
import { lazyRequire } from "../../system/package.ts";
import type { Rates } from "../definition/definition.ts";
import { stateDir } from "../state-dir/user-dirs.ts";
import { warnOnFailure } from "../state-dir/warnings.ts";
import { cachedLookup } from "./price-cache.ts";

export type ListRates = Rates & { cache_write_1h?: number };

export interface ListPrice {
  /** The table's own name for the model. */
  id: string;
  /**
   * Returns the rates for a request with this many input tokens, cached ones included. A long context may cost more.
   */
  ratesFor(requestInput: number): ListRates;
}

/** The file in which `fleet prices --update` saves a table that replaces the bundled one. */
export const updatedTablePath = (): string => join(stateDir(), "prices.json");

let library: typeof GenaiPrices | undefined;

export function priceLibrary(): typeof GenaiPrices {
  if (library) return library;
  library = lazyRequire<typeof GenaiPrices>("@pydantic/genai-prices");
  warnOnFailure(`load ${updatedTablePath()}, so the bundled prices are used`, () => {
    const updated = readTextIfAny(updatedTablePath());
    if (updated) useTable(JSON.parse(updated));
  });
  return library;
}

export function useTable(providers: GenaiPrices.Provider[]): void {
  priceLibrary().updatePrices(({ setProviderData }) => setProviderData(providers));
}

/** With a `tier`, it returns undefined unless the table has separate prices for that tier of the model. */
export function listPrice(model: string, tier?: string): ListPrice | undefined {
  const tableStamp = warnOnFailure(`read ${updatedTablePath()}`, () => stampOf(updatedTablePath())) ?? "";
  const found = cachedLookup(tableStamp, tier ? `${model} ${tier}` : model, () => entryFor(model, tier));
  if (!found) return undefined;
  return {
    id: found.id,
    ratesFor(requestInput) {
      const rate = (key: string): number | undefined => tierOf(found.prices[key], requestInput);
      return {
        input: rate("input_mtok") ?? 0,
        output: rate("output_mtok") ?? 0,
        cache_read: rate("cache_read_mtok"),
        cache_write: rate("cache_write_mtok"),
        cache_write_1h: rate("cache_write_1h_mtok"),
      };
    },
  };
}

/** Looks the model up in the loaded table, without the cache. */
export function entryFor(model: string, tier?: string): { id: string; prices: GenaiPrices.ModelPrice } | null {
  // Routers and clouds add a prefix, as in `anthropic/claude-…` or `us.anthropic.claude-…`.
  const found = lookUp(model, tier) ?? lookUp(model.replace(/^.*\/|^(?:[a-z]+\.)+/, ""), tier);
  if (tier && !found?.model.price_variants?.some(({ when }) => when.service_tier === tier)) return null;
  return found?.model_price.input_mtok === undefined ? null : { id: found.model.id, prices: found.model_price };
}

function lookUp(model: string, tier: string | undefined): GenaiPrices.PriceCalculationResult {
  const { calcPrice } = priceLibrary();
  const usage = { input_tokens: 1, output_tokens: 1 };
  const options = tier ? { priceContext: { service_tier: tier } } : {};
  return warnOnFailure(`look up the price of ${model}`, () => calcPrice(usage, model, options)) ?? null;
}

function tierOf(price: GenaiPrices.ModelPrice[string], requestInput: number): number | undefined {
  if (typeof price !== "object") return price;
  const reached = price.tiers.filter(({ start }) => requestInput > start).sort((a, b) => a.start - b.start);
  return reached.at(-1)?.price ?? price.base;
}
