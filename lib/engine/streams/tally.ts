import { oneLine } from "../../system/text/text.ts";
import {
  type Meter,
  meterCharge,
  meterResponse,
  meterTotals,
  newMeter,
  type Pricing,
  spendOf,
} from "../budget/meter.ts";
import type { PriceList } from "../budget/prices.ts";
import type { Progress } from "../journal/events.ts";
import { type ModelCharge, mergeCharges } from "../journal/spend.ts";
import type { AgentEvent, AgentResult } from "../providers/agent-events.ts";

/** The running totals of one run's events. It can be saved as JSON. */
export interface Tally {
  meter: Meter;
  /** The model that gave the latest response, or else the one that the CLI has named. */
  model: string | null;
  conversation: string | null;
  /** The full text of the agent's latest message. */
  message: string;
  result: AgentResult | null;
  durationMs: number | null;
  /** Whether the model has answered, which means that something was spent. */
  hasAnswered: boolean;
}

/** What is needed, besides the events, to turn a tally into progress and cost. */
export interface RunContext {
  prices: PriceList;
  isAgent: boolean;
  /** The attempt's progress when the run began. */
  before: Progress;
  conversationBefore: ModelCharge[];
}

export const newTally = (): Tally => ({
  meter: newMeter(),
  model: null,
  conversation: null,
  message: "",
  result: null,
  durationMs: null,
  hasAnswered: false,
});

/** Adds one event to the tally. */
export function tallyEvent(tally: Tally, event: AgentEvent, context: RunContext): void {
  switch (event.type) {
    case "identity":
      // A CLI may name the model that it was asked for again, after another has answered.
      if (tally.meter.responses === 0 || tally.model === null) tally.model = event.model ?? tally.model;
      // The id is later passed to the CLI as an argument, so it must not look like an option.
      if (event.conversation && /^\w[\w.:-]{0,199}$/.test(event.conversation)) tally.conversation = event.conversation;
      return;
    case "working":
      tally.result = null;
      return;
    case "message":
      tally.message = event.text;
      tally.hasAnswered = true;
      return;
    case "tool":
      tally.hasAnswered = true;
      return;
    case "response":
      if (!event.isSubAgent) tally.model = event.model ?? tally.model;
      meterResponse(tally.meter, event, pricingOf(tally, context));
      return;
    case "charge":
      tally.model = event.model ?? tally.model;
      meterCharge(tally.meter, event, pricingOf(tally, context));
      return;
    case "totals":
      tally.durationMs = event.durationMs ?? tally.durationMs;
      meterTotals(tally.meter, event, pricingOf(tally, context));
      return;
    case "result":
      tally.result = event.result;
      return;
    case "tool-result":
    case "notice":
      return;
  }
}

function pricingOf(tally: Tally, { prices, before, conversationBefore }: RunContext): Pricing {
  return { prices, conversationBefore, model: tally.model ?? before.model ?? "unknown" };
}

/** Returns the progress of the whole attempt: that of its earlier runs plus that of this one. */
export function progressOf(tally: Tally, context: RunContext, isOver: boolean): Progress {
  const { before, isAgent } = context;
  const own = spendOf(tally.meter, pricingOf(tally, context));
  const isUnknown = isAgent && own === null && (isOver || tally.hasAnswered) && !before.spend?.length;
  return {
    spend: isUnknown ? null : mergeCharges([...(before.spend ?? []), ...(own ?? [])]),
    turns: before.turns + (tally.meter.responses || Number(isAgent && tally.hasAnswered)),
    message: oneLine(tally.message) || before.message,
    model: tally.model === null ? before.model : oneLine(tally.model),
    conversation: tally.conversation ?? before.conversation,
  };
}
