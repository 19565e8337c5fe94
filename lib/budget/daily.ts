import { EPSILON_USD } from "../schedule/capacity.ts";
import type { DailyBlock } from "../schedule/waits.ts";
import type { Pin } from "../store/pin.ts";
import { ledgerFilesSince, readLedgerFile } from "./ledger.ts";

export function localMidnight(time: number, daysLater = 0): number {
  const date = new Date(time);
  return new Date(date.getFullYear(), date.getMonth(), date.getDate() + daysLater).getTime();
}

/** Today's ledger, as far as it was read. */
let today = { start: 0, offsets: new Map<string, number>(), byProvider: new Map<string, number>() };

function spentToday(now: number): Map<string, number> {
  const start = localMidnight(now);
  if (today.start !== start) today = { start, offsets: new Map(), byProvider: new Map() };
  const { offsets, byProvider } = today;
  for (const path of ledgerFilesSince(start)) {
    const end = readLedgerFile(path, offsets.get(path) ?? 0, ({ at, provider, usd }) => {
      if (Date.parse(at) >= start) byProvider.set(provider, (byProvider.get(provider) ?? 0) + usd);
    });
    offsets.set(path, end);
  }
  return byProvider;
}

export function dailyBlock({ overall, providers }: Pin["dailyBudget"], now: number): DailyBlock | undefined {
  const budgets = Object.entries(providers);
  if (overall === 0 && budgets.length === 0) return undefined;
  const spent = spentToday(now);
  const reaches = (usd: number, budget: number): boolean => budget > 0 && usd >= budget - EPSILON_USD;
  const total = [...spent.values()].reduce((sum, usd) => sum + usd, 0);
  const spentUp = budgets.filter(([name, budget]) => reaches(spent.get(name) ?? 0, budget)).map(([name]) => name);
  return { providers: reaches(total, overall) ? "all" : spentUp, until: localMidnight(now, 1) };
}
