import { priceList } from "../../budget/prices.ts";
import type { Rates } from "../../definition/definition.ts";
import type { Progress } from "../../journal/events.ts";
import { type Attempt, chargesOf } from "../../journal/state.ts";
import { providerNamed } from "../../providers/catalog.ts";
import type { RunContext } from "../../streams/tally.ts";

/** Returns what is needed to meter a run of the last of `attempts`. `before` is its progress when the run began. */
export function runContextFor(
  attempts: Attempt[],
  before: Progress,
  prices: Record<string, Rates>,
  alias: string | null,
): RunContext {
  const sameConversation = attempts
    .slice(0, -1)
    .filter(({ progress }) => progress.conversation === before.conversation);
  return {
    prices: priceList(prices, alias),
    isAgent: providerNamed(attempts.at(-1)?.provider ?? "").isAgent,
    before,
    conversationBefore: before.conversation === null ? [] : [...chargesOf(sameConversation), ...(before.spend ?? [])],
  };
}
