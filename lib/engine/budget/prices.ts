import type { Rates } from "../definition/definition.ts";
import type { Tokens } from "../journal/spend.ts";
import { type ListPrice, listPrice } from "./price-table.ts";

/** The rates for a model with no known price. They are high, so that a cap stops a worker early rather than late. */
export const FALLBACK_RATES: Required<Rates> = { input: 10, output: 50, cache_read: 1, cache_write: 12.5 };

export interface Price {
  source: "override" | "table" | "stand-in";
  ratesFor: ListPrice["ratesFor"];
}

export interface PriceList {
  (model: string): Price;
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

  function priceOf(model: string): Price {
    const price = known.get(model) ?? find(model);
    known.set(model, price);
    return price;
  }

  return Object.assign(priceOf, {
    isOverridden: (model: string) => own.size > 0 && priceOf(model).source === "override",
  });
}

export function costAt({ input, output, cache_read = input, cache_write = input }: Rates, tokens: Tokens): number {
  const millionths = tokens.input * input + tokens.cacheRead * cache_read + tokens.cacheWrite * cache_write;
  return (millionths + tokens.output * output) / 1e6;
}
