import { calcPrice } from "@pydantic/genai-prices";
import fc from "fast-check";
import { expect, test } from "vitest";
import { costAt, FALLBACK_RATES, priceList } from "../../../lib/engine/budget/prices.ts";

const MODELS = ["claude-sonnet-4-5", "claude-sonnet-5-5", "claude-haiku-5-5", "gpt-5.4", "gpt-5.5", "gemini-2.5-pro"];
const OWN = { input: 1, output: 2 };

test.each(MODELS)("a request to %s costs what the library says, on both sides of its tiers", (model) => {
  const price = priceList({})(model);
  const count = fc.oneof(fc.nat(300_000), fc.constantFrom(0, 100_000, 200_000, 200_001, 272_000, 272_001));
  fc.assert(
    fc.property(fc.record({ input: count, cacheRead: count, cacheWrite: count, output: count }), (tokens) => {
      const input_tokens = tokens.input + tokens.cacheRead + tokens.cacheWrite;
      const cache = { cache_read_tokens: tokens.cacheRead, cache_write_tokens: tokens.cacheWrite };
      const listed = calcPrice({ input_tokens, output_tokens: tokens.output, ...cache }, model);
      expect(costAt(price.ratesFor(input_tokens), tokens)).toBeCloseTo(listed?.total_price as number, 9);
    }),
  );
});

test.each(["anthropic/claude-sonnet-4-5", "us.anthropic.claude-sonnet-4-5-20250929-v1:0", "openai/gpt-5.5"])(
  "%s is found behind its router's name",
  (model) => expect(priceList({})(model).source).toBe("table"),
);

test.each(["no-such-model-9", "", "constructor", "sonnet"])('"%s" has no price, and is not free', (model) => {
  const { source, ratesFor } = priceList({})(model);
  expect([source, ratesFor(0)]).toEqual(["stand-in", FALLBACK_RATES]);
  expect(FALLBACK_RATES.input).toBeGreaterThanOrEqual(5);
  expect(FALLBACK_RATES.output).toBeGreaterThanOrEqual(25);
});

test("an override holds for its model, for that model's dated names, and for what the worker's alias stands for", () => {
  expect(priceList({ mine: OWN })("mine").ratesFor(1e6)).toEqual(OWN);
  expect(priceList({ "claude-sonnet-4-5": OWN })("claude-sonnet-4-5-20250929").source).toBe("override");
  expect(priceList({ sonnet: OWN }, "sonnet")("claude-sonnet-5-5").source).toBe("override");
  expect(priceList({ sonnet: OWN }, "sonnet")("claude-haiku-5-5").source).toBe("table");
});

test("cached tokens cost as much as input where no rate is given for them", () => {
  expect(costAt(OWN, { input: 1e6, cacheRead: 1e6, cacheWrite: 1e6, output: 1e6 })).toBe(5);
});
