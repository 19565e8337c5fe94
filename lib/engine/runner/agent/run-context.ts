import { priceList } from "../../budget/prices.ts";
import type { Rates } from "../../definition/definition.ts";
import type { Progress } from "../../journal/events.ts";
import { countTokens, type ModelCharge, mergeCharges, negate, sumTokens } from "../../journal/spend.ts";
import { type Attempt, chargesOf } from "../../journal/state.ts";
import { providerNamed } from "../../providers/catalog.ts";
import type { Provider } from "../../providers/provider.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import { logOf } from "../../streams/log-places.ts";
import { logMeter } from "../../streams/log-spend.ts";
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
  const earlierRounds = attempts.at(-1)?.spentInEarlierRounds ?? [];
  const inThisAttempt = mergeCharges([...(before.spend ?? []), ...earlierRounds.map(negate)]);
  return {
    prices: priceList(prices, alias),
    isAgent: providerNamed(attempts.at(-1)?.provider ?? "").isAgent,
    before,
    conversationBefore: before.conversation === null ? [] : [...chargesOf(sameConversation), ...inThisAttempt],
  };
}

/** Returns what the session log shows as spent before a run, if the CLI's totals will include that. */
export function spendInEarlierLog(
  provider: Provider,
  path: string | undefined,
  { prices, before }: RunContext,
): ModelCharge[] | undefined {
  const log = logOf(provider);
  if (!log || !path) return undefined;
  return warnOnFailure(`meter ${path}`, () => logMeter(log, { prices, model: before.model ?? "unknown" })(path));
}

/** The session log has more than the journal if the operator has continued the conversation by hand. */
export function withLoggedSpend(context: RunContext, logged: ModelCharge[] = []): RunContext {
  const hasMore = countTokens(sumTokens(logged)) > countTokens(sumTokens(context.conversationBefore));
  return hasMore ? { ...context, conversationBefore: logged } : context;
}
