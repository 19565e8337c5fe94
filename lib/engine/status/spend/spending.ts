import { stampOf } from "../../../system/fs/files.ts";
import { localDate, round } from "../../../system/text/format.ts";
import { localMidnight, spentToday } from "../../budget/daily.ts";
import { readUserConfig } from "../../state-dir/user-config.ts";
import { configPath } from "../../state-dir/user-dirs.ts";
import type { DaySpend, TodaySpend } from "../schemas/usage.ts";
import { usage } from "./usage.ts";

// Adds up what all fleets together have spent in the last days.

let config: ReturnType<typeof readUserConfig> | undefined;

/** Returns today's spend and the daily budget. It is cheap enough to call at every change. */
export function today(): TodaySpend {
  if (config?.stamp !== stampOf(configPath())) config = readUserConfig();
  const { usd, estimatedUsd } = spentToday(Date.now());
  return { cost: round(usd), cost_estimated: round(estimatedUsd) > 0, budget: config.user.daily_budget_usd.overall };
}

let past: { until: number; count: number; days: DaySpend[] } | undefined;

/** Returns the spend of each of the last `count` days, with today last. Past days are read once and cached. */
export function lastDays(count: number): DaySpend[] {
  const now = Date.now();
  if (past?.until !== localMidnight(now) || past.count !== count) {
    const { rows } = usage(localMidnight(now, 1 - count), "day");
    const days = Array.from({ length: count - 1 }, (_, index) => {
      const day = localDate(localMidnight(now, index + 1 - count));
      const row = rows.find(({ name }) => name === day);
      return { day, cost: row?.cost ?? 0, cost_estimated: row?.cost_estimated ?? false };
    });
    past = { until: localMidnight(now), count, days };
  }
  const { cost, cost_estimated } = today();
  return [...past.days, { day: localDate(now), cost, cost_estimated }];
}
