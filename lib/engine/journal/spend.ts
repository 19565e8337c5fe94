/** The four kinds do not overlap: `input` leaves out what was read from the cache or written to it. */
export interface Tokens {
  input: number;
  cacheRead: number;
  cacheWrite: number;
  output: number;
}

export interface Charge {
  usd: number;
  tokens: Tokens;
}

export interface ModelCharge extends Charge {
  model: string;
  /** Where the price comes from: the CLI's own report, a known rate, or the fallback rate for unknown models. */
  basis: "reported" | "rate" | "unpriced";
}

/** What was spent, by model. Null if the provider gave no usage at all. */
export type Spend = ModelCharge[] | null;

export const NO_TOKENS: Tokens = { input: 0, cacheRead: 0, cacheWrite: 0, output: 0 };

export function combineTokens(a: Tokens, b: Tokens, combine: (a: number, b: number) => number): Tokens {
  return {
    input: combine(a.input, b.input),
    cacheRead: combine(a.cacheRead, b.cacheRead),
    cacheWrite: combine(a.cacheWrite, b.cacheWrite),
    output: combine(a.output, b.output),
  };
}

export function sumTokens(parts: readonly { tokens: Tokens }[]): Tokens {
  return parts.reduce((sum, { tokens }) => combineTokens(sum, tokens, (a, b) => a + b), NO_TOKENS);
}

export const countTokens = (tokens: Tokens): number =>
  tokens.input + tokens.cacheRead + tokens.cacheWrite + tokens.output;

export const sumUsd = (charges: readonly { usd: number }[] | null): number =>
  (charges ?? []).reduce((sum, { usd }) => sum + usd, 0);

/** Sums the charges that have the same model and basis. */
export function mergeCharges(charges: readonly ModelCharge[]): ModelCharge[] {
  const merged: ModelCharge[] = [];
  for (const charge of charges) {
    const twin = merged.find(({ model, basis }) => model === charge.model && basis === charge.basis);
    if (twin) Object.assign(twin, { usd: twin.usd + charge.usd, tokens: sumTokens([twin, charge]) });
    else merged.push({ ...charge });
  }
  return merged;
}

export function negate(charge: ModelCharge): ModelCharge {
  return { ...charge, usd: -charge.usd, tokens: combineTokens(NO_TOKENS, charge.tokens, (a, b) => a - b) };
}
