import { dailyBlock } from "../../../engine/budget/index.ts";
import { requireUserConfig } from "../../../engine/state-dir/index.ts";
import { providerOf } from "../agent.ts";

/** Returns why the daily cap lets no worker of this agent start, or undefined if it does. */
export function whyDailyCapBlocks(agent: string | undefined): string | undefined {
  const block = dailyBlock(requireUserConfig().user.daily_budget_usd, Date.now());
  if (!block || (block.providers !== "all" && !block.providers.includes(providerOf(agent)))) return undefined;
  return block.ledgerProblem ? `the daily cap cannot be kept (${block.ledgerProblem})` : "the daily cap is reached";
}
