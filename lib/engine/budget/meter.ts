import {
  combineTokens,
  countTokens,
  type ModelCharge,
  mergeCharges,
  NO_TOKENS,
  type Spend,
  sumTokens,
  sumUsd,
  type Tokens,
} from "../journal/spend.ts";
import type { ModelUsage, ResponseEvent, TotalsEvent } from "../providers/agent-events.ts";
import { costAt, type PriceList } from "./prices.ts";

/** What one run of an agent has spent. It can be saved as JSON, and stays small however long the run is. */
export interface Meter {
  responses: number;
  /**
   * The latest responses, which the CLI may report again with new counts. `charge` is null once the CLI's total
   * includes it.
   */
  recent: { id: string; charge: ModelCharge | null }[];
  /** The sum of the responses before `recent`, or the CLI's own priced total. */
  earlier: ModelCharge[];
  /** The CLI's latest token totals, if they came without a price that we can use. */
  totals: ModelUsage[] | null;
  hasUsage: boolean;
  /** The tier of the latest response, which also applies to tokens that only the totals know. */
  tier?: string;
  hasSubAgents?: boolean;
}

export interface Pricing {
  prices: PriceList;
  /** The model to assume for usage that names none. */
  model: string;
  /** What earlier runs of the same conversation spent, which some CLIs count into their totals. */
  conversationBefore: ModelCharge[];
}

const RECENT_RESPONSES = 16;

/** Many sub-agents may run at once, and their logs give the final counts a little later. */
const RECENT_WITH_SUB_AGENTS = 1024;

/** A command can name any number of models, and each is in every entry about its progress. */
const MAX_MODELS = 32;

export const newMeter = (): Meter => ({ responses: 0, recent: [], earlier: [], totals: null, hasUsage: false });

/** Adds one response of the model. If it was reported before, the new counts replace the old ones. */
export function meterResponse(meter: Meter, response: ResponseEvent, pricing: Pricing): void {
  const { input, cacheRead, cacheWrite } = response.tokens;
  const charge = chargeFor(response, pricing, input + cacheRead + cacheWrite);
  const known = meter.recent.findLast(({ id }) => id === response.id);
  meter.hasUsage = true;
  meter.tier = response.tier;
  meter.hasSubAgents ||= response.isSubAgent;
  if (known) {
    const isPlaceholder =
      response.isSubAgent && countTokens(charge.tokens) < countTokens(known.charge?.tokens ?? NO_TOKENS);
    if (!isPlaceholder) known.charge &&= charge;
    return;
  }
  meter.responses++;
  meter.recent.push({ id: response.id, charge });
  const most = meter.hasSubAgents ? RECENT_WITH_SUB_AGENTS : RECENT_RESPONSES;
  const oldest = meter.recent.length > most ? meter.recent.shift()?.charge : undefined;
  if (oldest) meter.earlier = mergeCharges([...meter.earlier, oldest]);
}

/** Adds what a command has reported. It may be the sum of many requests, so the rate for a long context does not apply. */
export function meterCharge(meter: Meter, usage: ModelUsage, pricing: Pricing): void {
  const { model, tokens, usd } = usage;
  const charge: ModelCharge =
    usd === undefined
      ? chargeFor(usage, pricing, 0)
      : { model: model ?? pricing.model, tokens, usd, basis: "reported" };
  const hasRoom = meter.earlier.length < MAX_MODELS || meter.earlier.some((each) => each.model === charge.model);
  meter.earlier = mergeCharges([...meter.earlier, hasRoom ? charge : { ...charge, model: "other" }]);
  meter.hasUsage = true;
}

/**
 * Takes the CLI's own totals. They replace our estimate if they are priced, complete and not overridden by `prices`.
 */
export function meterTotals(meter: Meter, totals: TotalsEvent, pricing: Pricing): void {
  const before = totals.scope === "conversation" ? pricing.conversationBefore : [];
  const models = before.length > 0 ? [usageSince(before, totals.models)] : totals.models;
  const isOverridden = ({ model }: ModelUsage): boolean => pricing.prices.isOverridden(model ?? pricing.model);
  const isPriced = models.length > 0 && models.every((usage) => usage.usd !== undefined && !isOverridden(usage));
  // If the total is below what we metered, it lacks a part of the conversation, such as a run that was killed.
  const isWhole = before.length === 0 || models.every(({ usd = 0 }) => usd >= sumUsd(metered(meter)));
  meter.hasUsage = true;
  meter.totals = isPriced && isWhole ? null : models;
  if (meter.totals) return;
  meter.earlier = models.map(({ model, tokens, usd = 0 }) => ({
    model: model ?? pricing.model,
    tokens,
    usd,
    basis: "reported",
  }));
  for (const response of meter.recent) response.charge = null;
}

/**
 * Returns the run's spend, or null if it reported no usage. Responses and totals may come from different files in any
 * order, so they are only reconciled here.
 */
export function spendOf(meter: Meter, pricing: Pricing): Spend {
  if (!meter.hasUsage) return null;
  const charges = metered(meter);
  const unmetered = missedBy(charges, meter.totals ?? []).filter(({ tokens }) => countTokens(tokens) > 0);
  // These tokens are the sum of many requests, so the rate for a long context does not apply.
  return mergeCharges([...charges, ...unmetered.map((usage) => chargeFor({ ...usage, tier: meter.tier }, pricing, 0))]);
}

/** Returns what the totals have beyond the charges. It goes by model, unless the two name the models differently. */
function missedBy(charges: ModelCharge[], totals: ModelUsage[]): ModelUsage[] {
  if (charges.length === 0) return totals;
  if (charges.every((charge) => totals.some(({ model }) => model === charge.model))) {
    const tokensOf = (model: string | null): Tokens => sumTokens(charges.filter((charge) => charge.model === model));
    return totals.map(({ model, tokens }) => ({ model, tokens: surplus(tokens, tokensOf(model)) }));
  }
  const largest = totals.toSorted((a, b) => countTokens(b.tokens) - countTokens(a.tokens))[0];
  return [{ model: largest?.model ?? null, tokens: surplus(sumTokens(totals), sumTokens(charges)) }];
}

const metered = ({ earlier, recent }: Meter): ModelCharge[] => [
  ...earlier,
  ...recent.flatMap(({ charge }) => charge ?? []),
];

const surplus = (all: Tokens, part: Tokens = NO_TOKENS): Tokens =>
  combineTokens(all, part, (a, b) => Math.max(0, a - b));

/** Subtracts what earlier runs spent from the totals of a whole conversation. */
function usageSince(before: ModelCharge[], models: ModelUsage[]): ModelUsage {
  const usd = models.reduce((sum, usage) => sum + (usage.usd ?? Number.NaN), -sumUsd(before));
  const model = models.length === 1 ? (models[0]?.model ?? null) : null;
  return { model, tokens: surplus(sumTokens(models), sumTokens(before)), ...(usd >= 0 && { usd }) };
}

function chargeFor(usage: ModelUsage, pricing: Pricing, requestInput: number): ModelCharge {
  const { tokens, usd, tier, hourCacheWrite } = usage;
  const model = usage.model ?? pricing.model;
  const { source, ratesFor } = pricing.prices(model, tier);
  if (source === "stand-in" && usd) return { model, tokens, usd, basis: "reported" };
  return {
    model,
    tokens,
    usd: costAt(ratesFor(requestInput), tokens, hourCacheWrite),
    basis: source === "stand-in" ? "unpriced" : "rate",
  };
}
