import type { Rates } from "../definition/definition.ts";
import type { Tokens } from "../journal/spend.ts";
import { type ListPrice, type ListRates, listPrice } from "./price-table.ts";

/** The rates for a model with no known price. They are high, so that a cap stops a worker early rather than late. */
export const FALLBACK_RATES: Required<Rates> = { input: 10, output: 50, cache_read: 1, cache_write: 12.5 };

/** The two names of OpenAI's fast tier. */
const FAST_TIERS = ["priority", "fast"];

/** Where the table has no price for the fast tier, it is taken to cost this many times the ordinary rates, as it does for most models. */
const FAST_FACTOR = 2;

/** A write to Anthropic's one-hour cache costs this many times the rate for input. */
const HOUR_CACHE_FACTOR = 2;

export interface Price {
  source: "override" | "table" | "stand-in";
  ratesFor: ListPrice["ratesFor"];
}

export interface PriceList {
  /** `tier` is the service's tier, such as `priority`. */
  (model: string, tier?: string): Price;
  /** Whether the operator has set this model's price. If there are no overrides, the table is not loaded. */
  isOverridden(model: string): boolean;
}

/**
 * `alias` is the worker's `model`, so that a price set for `sonnet` also applies to the model that `sonnet` stands for.
 */
export function priceList(overrides: Record<string, Rates>, alias: string | null = null): PriceList {
  const own = new Map(Object.entries(overrides));
  const known = new Map<string, Price>();

  function find(model: string): Price {
    const named = own.get(model) ?? (alias && model.includes(alias) ? own.get(alias) : undefined);
    const listed = named ? undefined : listPrice(model);
    const override = named ?? own.get(listed?.id ?? model);
    if (override) return { source: "override", ratesFor: () => override };
    return listed
      ? { source: "table", ratesFor: listed.ratesFor }
      : { source: "stand-in", ratesFor: () => FALLBACK_RATES };
  }

  function findInTier(model: string, tier: string): Price {
    const ordinary = priceOf(model);
    const listed = ordinary.source === "table" ? listPrice(model, tier) : undefined;
    if (listed) return { source: "table", ratesFor: listed.ratesFor };
    if (!FAST_TIERS.includes(tier)) return ordinary;
    return { ...ordinary, ratesFor: (requestInput) => scaled(ordinary.ratesFor(requestInput), FAST_FACTOR) };
  }

  function priceOf(model: string, tier?: string): Price {
    const key = tier ? `${model} ${tier}` : model;
    const price = known.get(key) ?? (tier ? findInTier(model, tier) : find(model));
    known.set(key, price);
    return price;
  }

  return Object.assign(priceOf, {
    isOverridden: (model: string) => own.size > 0 && priceOf(model).source === "override",
  });
}

const scaled = ({ input, output, cache_read = input, cache_write = input }: Rates, factor: number): Rates => ({
  input: input * factor,
  output: output * factor,
  cache_read: cache_read * factor,
  cache_write: cache_write * factor,
});

/** `hourCacheWrite` is how many of the tokens written to the cache went into the one-hour cache. */
export function costAt(rates: ListRates, tokens: Tokens, hourCacheWrite = 0): number {
  const { input, output, cache_read = input, cache_write = input } = rates;
  const { cache_write_1h = Math.max(cache_write, HOUR_CACHE_FACTOR * input) } = rates;
  const forAnHour = Math.min(hourCacheWrite, tokens.cacheWrite);
  const writes = (tokens.cacheWrite - forAnHour) * cache_write + forAnHour * cache_write_1h;
  return (tokens.input * input + tokens.cacheRead * cache_read + writes + tokens.output * output) / 1e6;
}
