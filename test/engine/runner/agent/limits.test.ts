import { expect, test } from "vitest";
import { priceList } from "../../../../lib/engine/budget/prices.ts";
import type { Worker } from "../../../../lib/engine/definition/definition.ts";
import { type ModelCharge, NO_TOKENS } from "../../../../lib/engine/journal/spend.ts";
import type { AgentEvent, ResponseEvent } from "../../../../lib/engine/providers/agent-events.ts";
import { leavesCapToCli, watchLimits } from "../../../../lib/engine/runner/agent/limits.ts";

const TOOL: AgentEvent = { type: "tool", name: "shell", subject: "" };

const response = (id: string, next?: ResponseEvent["next"]): AgentEvent => ({
  type: "response",
  id,
  next,
  model: null,
  tokens: NO_TOKENS,
});

/** Returns a function that takes an event and the spend after it, and returns why the agent is stopped, if it is. */
function watch({ capUsd = 1, max_turns = 0, model = "m", budget = false, turns = false } = {}) {
  const limits = watchLimits({ max_turns, model } as Worker, () => capUsd, { budget, turns });
  return (event: AgentEvent, usd: number, turns = 1, basis: ModelCharge["basis"] = "rate") => {
    limits.note(event);
    const spend = [{ model: "m", basis, usd, tokens: NO_TOKENS }];
    return limits.check({ spend, turns, message: "", model: null, conversation: null })?.reason;
  };
}

test("an agent that calls a tool is stopped once it has reached its cap, and not before", () => {
  const after = watch();
  expect([after(response("a", "tool"), 0.99), after(response("b", "tool"), 1)]).toEqual([undefined, "budget"]);
});

test("an answer past the cap is left to finish, but no further response", () => {
  const after = watch();
  expect([after(response("a", "end"), 2), after(response("b", "end"), 3)]).toEqual([undefined, "budget"]);
});

test("where a response does not tell what follows, the next tool call decides", () => {
  const after = watch();
  after(response("a"), 0.5);
  after(TOOL, 0.5);
  expect([after(response("b"), 2), after(TOOL, 2)]).toEqual([undefined, "budget"]);
});

test("a cap of 0 is no cap", () => expect(watch({ capUsd: 0 })(response("a", "tool"), 1e6)).toBeUndefined());

test("turns are limited only where the CLI does not do it", () => {
  expect(watch({ max_turns: 2 })(response("a", "tool"), 0, 1)).toBeUndefined();
  expect(watch({ max_turns: 2 })(response("a", "tool"), 0, 2)).toBe("max-turns");
  expect(watch({ max_turns: 2, turns: true })(response("a", "tool"), 0, 2)).toBeUndefined();
});

test("a CLI with its own cap is trusted with the price of its alias, but not of a model that the worker names", () => {
  expect(watch({ budget: true, model: "sonnet" })(response("a", "tool"), 2, 1, "unpriced")).toBeUndefined();
  expect(watch({ budget: true, model: "m" })(response("a", "tool"), 2, 1, "unpriced")).toBe("budget");
});

test("a CLI is not handed the cap where the operator has priced its model", () => {
  const prices = priceList({ sonnet: { input: 1, output: 1 } });
  expect(["sonnet", "haiku"].map((model) => leavesCapToCli({ model } as Worker, prices))).toEqual([false, true]);
});
