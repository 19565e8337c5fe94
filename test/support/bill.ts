import { calcPrice } from "@pydantic/genai-prices";
import { isUnderTest, type LedgerEntry } from "./scripted-model.ts";

const ALL_CLIS = ["claude", "codex", "gemini", "qwen", "pi", "opencode"] as const;

export type Cli = (typeof ALL_CLIS)[number];

export const CLIS = ALL_CLIS.filter(isUnderTest);

/** For each CLI, a model with a known price. The table lacks that of pi and OpenCode, which they price from their own settings. */
export const PRICED_MODELS: Record<Cli, string> = {
  claude: "claude-sonnet-4-6",
  codex: "gpt-5.5",
  gemini: "gemini-2.5-pro",
  qwen: "gpt-5.5",
  pi: "scripted-model",
  opencode: "scripted/scripted-model",
};

const UNPRICED_MODEL = "no-such-model-9";

/** OpenCode names a model together with its service. */
export const unpricedOn = (cli: Cli): string => (cli === "opencode" ? `scripted/${UNPRICED_MODEL}` : UNPRICED_MODEL);

/** Dollars per million tokens. */
export interface Tariff {
  input: number;
  cached: number;
  output: number;
}

export const STAND_IN_TARIFF: Tariff = { input: 10, cached: 1, output: 50 };

const PI_TARIFF: Tariff = { input: 3, cached: 0.3, output: 15 };

function priceOf({ model, tier, usage }: LedgerEntry, tariff?: Tariff): number {
  const { input, cached, output, cachedForAnHour: written = 0 } = usage;
  const own = tariff ?? (model === PRICED_MODELS.pi ? PI_TARIFF : undefined);
  if (own) return (input * own.input + cached * own.cached + output * own.output) / 1e6;
  const listed = calcPrice(
    {
      input_tokens: input + cached + written,
      cache_read_tokens: cached,
      output_tokens: output,
      ...(written && { cache_write_tokens: written, cache_write_1h_tokens: written }),
    },
    model,
    tier ? { priceContext: { service_tier: tier } } : {},
  );
  if (!listed) throw new Error(`${model} has no list price`);
  return listed.total_price;
}

/** What a service would charge for these requests, at list price unless told. It shares no code with the meter. */
export function billOf(entries: LedgerEntry[], tariff?: Tariff) {
  const prices = entries.filter(({ status, step }) => status === 200 && step !== null).map((e) => priceOf(e, tariff));
  const sum = (count: number): number => prices.slice(0, count).reduce((total, usd) => total + usd, 0);
  return {
    usd: sum(prices.length),
    responses: prices.length,
    /** The dearest one. */
    responseUsd: Math.max(0, ...prices),
    /** The responses that ended above the cap, the one that crossed it included. */
    responsesPast: (capUsd: number): number => prices.filter((_, index) => sum(index + 1) > capUsd + 1e-9).length,
  };
}
