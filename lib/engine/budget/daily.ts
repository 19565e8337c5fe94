import { EPSILON_USD } from "../scheduler/capacity.ts";
import type { DailyBlock } from "../scheduler/waits.ts";
import type { Pin } from "../state-dir/pin.ts";
import { ledgerFilesSince, readLedgerFile } from "./ledger.ts";

export function localMidnight(time: number, daysLater = 0): number {
  const date = new Date(time);
  return new Date(date.getFullYear(), date.getMonth(), date.getDate() + daysLater).getTime();
}

interface Spent {
  byProvider: Map<string, number>;
  usd: number;
  /** The part that we priced from tokens. */
  estimatedUsd: number;
}

const nothingSpent = (): Spent => ({ byProvider: new Map(), usd: 0, estimatedUsd: 0 });

/** Today's ledger, as far as it was read. */
let today = { start: 0, offsets: new Map<string, number>(), spent: nothingSpent() };

export function spentToday(now: number): Spent {
  const start = localMidnight(now);
  if (today.start !== start) today = { start, offsets: new Map(), spent: nothingSpent() };
  const { offsets, spent } = today;
  for (const path of ledgerFilesSince(start)) {
    const end = readLedgerFile(path, offsets.get(path) ?? 0, ({ at, provider, usd, basis }) => {
      if (!(Date.parse(at) >= start)) return;
      spent.byProvider.set(provider, (spent.byProvider.get(provider) ?? 0) + usd);
      spent.usd += usd;
      if (basis !== "reported") spent.estimatedUsd += usd;
    });
    offsets.set(path, end);
  }
  return spent;
}

export function dailyBlock({ overall, providers }: Pin["dailyBudget"], now: number): DailyBlock | undefined {
  const budgets = Object.entries(providers);
  if (overall === 0 && budgets.length === 0) return undefined;
  const { byProvider: spent, usd: total } = spentToday(now);
  const reaches = (usd: number, budget: number): boolean => budget > 0 && usd >= budget - EPSILON_USD;
  const spentUp = budgets.filter(([name, budget]) => reaches(spent.get(name) ?? 0, budget)).map(([name]) => name);
  return { providers: reaches(total, overall) ? "all" : spentUp, until: localMidnight(now, 1) };
}
