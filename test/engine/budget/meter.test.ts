import { expect, test } from "vitest";
import { meterResponse, meterTotals, newMeter, type Pricing, spendOf } from "../../../lib/engine/budget/meter.ts";
import { priceList } from "../../../lib/engine/budget/prices.ts";
import { NO_TOKENS, sumUsd } from "../../../lib/engine/journal/spend.ts";
import type { ResponseEvent, TotalsEvent } from "../../../lib/engine/providers/agent-events.ts";

/** $3 per million tokens in, and $6 in a request above 200,000. */
const model = "claude-sonnet-4-5";

const tokens = (input: number) => ({ ...NO_TOKENS, input });

const response = (id: string, input: number, more = {}): ResponseEvent => ({
  type: "response",
  id,
  model,
  tokens: tokens(input),
  ...more,
});

const totals = (input: number, usd?: number, scope: TotalsEvent["scope"] = "run"): TotalsEvent => ({
  type: "totals",
  scope,
  models: [{ model, tokens: tokens(input), usd }],
});

function meter(events: (ResponseEvent | TotalsEvent)[], own: Partial<Pricing> = {}) {
  const pricing = { prices: priceList({}), model, conversationBefore: [], ...own };
  const state = newMeter();
  for (const event of events) {
    if (event.type === "response") meterResponse(state, event, pricing);
    else meterTotals(state, event, pricing);
  }
  const spend = spendOf(state, pricing);
  return { state, spend, usd: Number(sumUsd(spend).toFixed(9)), bases: spend?.map(({ basis }) => basis) };
}

test("without any usage the cost is unknown, not zero", () => expect(meter([]).spend).toBeNull());

test("a response that comes several times is counted once, with its latest counts", () => {
  const events = [response("a", 1), response("a", 100_000), response("b", 100_000), response("a", 100_000)];
  expect(meter(events)).toMatchObject({ usd: 0.6, state: { responses: 2 } });
});

test("a long-context rate depends on the size of one request, never on a sum", () => {
  expect(meter([response("a", 300_000)]).usd).toBe(1.8);
  expect(meter([response("a", 150_000), response("b", 150_000), totals(300_000)]).usd).toBe(0.9);
  expect(meter([totals(300_000)]).usd).toBe(0.9);
});

test("the CLI's own figure replaces the estimate, also where the response comes again afterwards", () => {
  const events = [response("a", 100_000), totals(100_000, 0.25), response("a", 100_000)];
  expect(meter(events)).toMatchObject({ usd: 0.25, bases: ["reported"] });
});

test("an override beats the CLI's own figure", () => {
  const prices = priceList({ [model]: { input: 1, output: 1 } });
  expect(meter([response("a", 100_000), totals(100_000, 0.25)], { prices })).toMatchObject({ usd: 0.1 });
});

test("tokens that only the totals know are added, whichever comes first", () => {
  const events = [response("a", 100_000), totals(150_000)];
  expect([meter(events).usd, meter(events.toReversed()).usd]).toEqual([0.45, 0.45]);
});

test("a model with no price takes the CLI's figure, or else the fallback rate", () => {
  const unknown = { model: "no-such-model-9" };
  expect(meter([response("a", 100_000, { ...unknown, usd: 0.2 })])).toMatchObject({ usd: 0.2, bases: ["reported"] });
  expect(meter([response("a", 100_000, { ...unknown, usd: 0 })])).toMatchObject({ usd: 1, bases: ["unpriced"] });
});

test("totals of a whole conversation count only what is new, and cannot undo a response", () => {
  const before = { conversationBefore: [{ model, tokens: tokens(100_000), usd: 0.3, basis: "rate" as const }] };
  expect(meter([totals(150_000, 0.45, "conversation")], before).usd).toBe(0.15);
  expect(meter([totals(150_000, undefined, "conversation")], before).usd).toBe(0.15);
  expect(meter([response("a", 150_000), totals(150_000, 0.45, "conversation")], before).usd).toBe(0.45);
});

test("the meter stays small over a long run", () => {
  const { state, usd } = meter(Array.from({ length: 5000 }, (_, index) => response(`r${index}`, 1000)));
  expect(usd).toBe(15);
  expect(JSON.stringify(state).length).toBeLessThan(5000);
});

test("the fast tier costs what the table says, or else twice the ordinary rates", () => {
  const fast = (model: string, tier = "priority") => [response("a", 100_000, { model, tier })];
  const prices = priceList({ mine: { input: 1, output: 1 } });
  expect([meter(fast("gpt-5.5", "default")).usd, meter(fast("gpt-5.5")).usd]).toEqual([0.5, 1.25]);
  expect([meter(fast("no-such-model-9")).usd, meter(fast("mine"), { prices }).usd]).toEqual([2, 0.2]);
});

test("a sub-agent's response keeps its true counts, and what only the totals know is priced by its own model", () => {
  const small = { model: "claude-haiku-4-5", isSubAgent: true };
  const others = Array.from({ length: 50 }, (_, index) => response(`r${index}`, 0, small));
  expect(meter([response("a", 100_000, small), ...others, response("a", 1, small)]).usd).toBe(0.1);
  const all = {
    ...totals(0),
    models: [
      { model, tokens: tokens(200_000) },
      { model: small.model, tokens: tokens(100_000) },
    ],
  };
  expect(meter([response("a", 200_000), response("b", 1, small), all]).usd).toBe(0.7);
});
