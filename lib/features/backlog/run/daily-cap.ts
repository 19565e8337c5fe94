import { dailyBlock } from "../../../engine/budget/daily.ts";
import { requireUserConfig } from "../../../engine/state-dir/validated.ts";
import { providerOf } from "../agent.ts";

export function isDailyCapReached(agent: string | undefined): boolean {
  const blocked = dailyBlock(requireUserConfig().user.daily_budget_usd, Date.now())?.providers;
  return blocked === "all" || Boolean(blocked?.includes(providerOf(agent)));
}
