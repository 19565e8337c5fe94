import { dirname } from "node:path";
import { describeFailure } from "../../system/fs/files.ts";
import { EPSILON_USD } from "../scheduler/capacity.ts";
import type { DailyBlock } from "../scheduler/waits.ts";
import type { Pin } from "../state-dir/pin.ts";
import { privateDir } from "../state-dir/user-dirs.ts";
import { warn } from "../state-dir/warnings.ts";
import { type LedgerEntry, ledgerFilesSince, readLedgerFile } from "./ledger.ts";
import { mayWriteIn, whyLedgerIsUnwritable } from "./ledger-check.ts";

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

/**
 * Returns what all fleets have spent since local midnight. If a part of the ledger cannot be read, that causes a warning,
 * and `problem` says why the sum may be too low.
 */
export function spentToday(now: number): Spent & { problem: string | undefined } {
  const start = localMidnight(now);
  if (today.start !== start) today = { start, offsets: new Map(), spent: nothingSpent() };
  const { offsets, spent } = today;
  let problem: string | undefined;
  function noteFailure(action: () => void): void {
    try {
      action();
    } catch (error) {
      warn(`could not count today's spend: ${describeFailure(error)}`);
      problem ??= `the ledger cannot be read: ${describeFailure(error)}`;
    }
  }
  function readOn(path: string): void {
    const end = readLedgerFile(path, offsets.get(path) ?? 0, (entry, entryEnd) => {
      // If the read fails further on, the next one must not count this entry again.
      offsets.set(path, entryEnd);
      if (Date.parse(entry.at) >= start && !entry.interactive) addEntry(spent, entry);
    });
    offsets.set(path, end);
  }
  noteFailure(() => {
    for (const path of ledgerFilesSince(start)) noteFailure(() => readOn(path));
  });
  return { ...spent, problem };
}

function addEntry(spent: Spent, { provider, usd, basis }: LedgerEntry): void {
  spent.byProvider.set(provider, (spent.byProvider.get(provider) ?? 0) + usd);
  spent.usd += usd;
  if (basis !== "reported") spent.estimatedUsd += usd;
}

/**
 * Returns the providers that have used up a daily budget, or undefined if no daily budget is set. A budget that cannot
 * be kept, because the ledger cannot be read or written, blocks its providers too.
 */
export function dailyBlock({ overall, providers }: Pin["dailyBudget"], now: number): DailyBlock | undefined {
  const budgets = Object.entries(providers).filter(([, budget]) => budget > 0);
  if (overall === 0 && budgets.length === 0) return undefined;
  const { byProvider: spent, usd: total, problem } = spentToday(now);
  const ledgerProblem = problem ?? writeProblem(now);
  const reaches = (usd: number, budget: number): boolean =>
    budget > 0 && (ledgerProblem !== undefined || usd >= budget - EPSILON_USD);
  const exhausted = budgets.filter(([name, budget]) => reaches(spent.get(name) ?? 0, budget)).map(([name]) => name);
  return { providers: reaches(total, overall) ? "all" : exhausted, until: localMidnight(now, 1), ledgerProblem };
}

/**
 * A process that cannot write the fleets' private folders starts no worker. It only looks, as `fleet status` does in an
 * agent's sandbox, and what it may write says nothing about the runners.
 */
function writeProblem(now: number): string | undefined {
  const problem = whyLedgerIsUnwritable(now);
  return problem && mayWriteIn(dirname(privateDir("/"))) ? problem : undefined;
}
