import { localDate, round } from "../../../system/text/format.ts";
import { forEachEntrySince, type LedgerEntry } from "../../budget/ledger.ts";
import { type Charge, NO_TOKENS, sumTokens } from "../../journal/spend.ts";
import type { Grouping } from "../constants.ts";
import type { Usage, UsageSum } from "../schemas/usage.ts";

interface Sum extends Charge {
  estimatedUsd: number;
  interactiveUsd: number;
}

const NOTHING: Sum = { usd: 0, estimatedUsd: 0, interactiveUsd: 0, tokens: NO_TOKENS };

const add = (sum: Sum, entry: LedgerEntry): Sum => ({
  usd: sum.usd + entry.usd,
  estimatedUsd: sum.estimatedUsd + (entry.basis === "reported" ? 0 : entry.usd),
  interactiveUsd: sum.interactiveUsd + (entry.interactive ? entry.usd : 0),
  tokens: sumTokens([sum, entry]),
});

export function usage(since: number, by: Grouping): Usage {
  const groups = new Map<string, { name: string; root?: string; sum: Sum }>();
  let total = NOTHING;
  forEachEntrySince(since, (entry) => {
    const name = by === "day" ? localDate(Date.parse(entry.at)) : entry[by];
    const key = by === "fleet" ? entry.root : name;
    groups.set(key, {
      name,
      ...(by === "fleet" && { root: entry.root }),
      sum: add(groups.get(key)?.sum ?? NOTHING, entry),
    });
    total = add(total, entry);
  });
  const rows = [...groups.values()].map(({ sum, ...names }) => ({ ...names, ...describe(sum) }));
  // An estimate that was corrected under another name of the model leaves a row of zeros.
  const shown = rows.filter(({ cost, tokens }) => cost !== 0 || Object.values(tokens).some(Boolean));
  return {
    by,
    rows: shown.sort((a, b) => (by === "day" ? a.name.localeCompare(b.name) : b.cost - a.cost)),
    total: describe(total),
  };
}

function describe({
  usd,
  estimatedUsd,
  interactiveUsd,
  tokens: { input, cacheRead, cacheWrite, output },
}: Sum): UsageSum {
  const tokens = { input, cache_read: cacheRead, cache_write: cacheWrite, output };
  const interactive = round(interactiveUsd) > 0 && { interactive_cost: round(interactiveUsd) };
  return { cost: round(usd) || 0, cost_estimated: round(estimatedUsd) > 0, ...interactive, tokens };
}
