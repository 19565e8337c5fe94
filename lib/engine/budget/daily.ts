import { EPSILON_USD } from "../scheduler/capacity.ts";
import type { DailyBlock } from "../scheduler/waits.ts";
import type { Pin } from "../state-dir/pin.ts";
import { warnOnFailure } from "../state-dir/warnings.ts";
import { type LedgerEntry, ledgerFilesSince, readLedgerFile } from "./ledger.ts";

export function localMidnight(time: number, daysLater = 0): number {
  const date = new Date(time);
  return new Date(date.getFullYear(), date.getMonth(), date.getDate() + daysLater).getTime();
}

interface Spent {
  byProvider: Map<string, number>;
  usd: number;
  /** The part of `usd` that we estimated from tokens. */
  estimatedUsd: number;
}

const nothingSpent = (): Spent => ({ byProvider: new Map(), usd: 0, estimatedUsd: 0 });

/** Today's totals, and how far each ledger file has been read, so that a later call reads only what is new. */
let today = { start: 0, offsets: new Map<string, number>(), spent: nothingSpent() };

/** Returns what all fleets have spent since local midnight. A ledger file that cannot be read causes a warning. */
export function spentToday(now: number): Spent {
  const start = localMidnight(now);
  if (today.start !== start) today = { start, offsets: new Map(), spent: nothingSpent() };
  const { offsets, spent } = today;
  for (const path of warnOnFailure("count today's spend", () => ledgerFilesSince(start)) ?? []) {
    warnOnFailure(`count today's spend in ${path}`, () => {
      const end = readLedgerFile(path, offsets.get(path) ?? 0, (entry, entryEnd) => {
        // If the read fails further on, the next one must not count this entry again.
        offsets.set(path, entryEnd);
        if (Date.parse(entry.at) >= start) addEntry(spent, entry);
      });
      offsets.set(path, end);
    });
  }
  return spent;
}

function addEntry(spent: Spent, { provider, usd, basis }: LedgerEntry): void {
  spent.byProvider.set(provider, (spent.byProvider.get(provider) ?? 0) + usd);
  spent.usd += usd;
  if (basis !== "reported") spent.estimatedUsd += usd;
}

/** Returns the providers that have used up a daily budget, or undefined if no daily budget is set. */
export function dailyBlock({ overall, providers }: Pin["dailyBudget"], now: number): DailyBlock | undefined {
  const budgets = Object.entries(providers);
  if (overall === 0 && budgets.length === 0) return undefined;
  const { byProvider: spent, usd: total } = spentToday(now);
  const reaches = (usd: number, budget: number): boolean => budget > 0 && usd >= budget - EPSILON_USD;
  const exhausted = budgets.filter(([name, budget]) => reaches(spent.get(name) ?? 0, budget)).map(([name]) => name);
  return { providers: reaches(total, overall) ? "all" : exhausted, until: localMidnight(now, 1) };
}
