import { dailyBlock } from "../../../engine/budget/daily.ts";
import { requireUserConfig } from "../../../engine/state-dir/validated.ts";
import { providerOf } from "../agent.ts";

export function isCapReached(agent: string | undefined): boolean {
  const spentUp = dailyBlock(requireUserConfig().user.daily_budget_usd, Date.now())?.providers;
  return spentUp === "all" || Boolean(spentUp?.includes(providerOf(agent)));
}
