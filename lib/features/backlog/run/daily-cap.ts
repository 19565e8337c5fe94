import { dailyBlock } from "../../../engine/budget/index.ts";
import { requireUserConfig } from "../../../engine/state-dir/index.ts";
import { providerOf } from "../agent.ts";

export function isDailyCapReached(agent: string | undefined): boolean {
  const blocked = dailyBlock(requireUserConfig().user.daily_budget_usd, Date.now())?.providers;
  return blocked === "all" || Boolean(blocked?.includes(providerOf(agent)));
}
