import { round } from "../../system/text/format.ts";
import { sumUsd } from "../journal/spend.ts";
import { type Attempt, chargesOf } from "../journal/state.ts";

export interface Cost {
  /** Null where nothing is known of what was spent. */
  usd: number | null;
  /** Priced by us from tokens, or with a part missing. */
  isEstimate: boolean;
}

export function costOf(attempts: readonly Attempt[]): Cost {
  const charges = chargesOf(attempts);
  const hasGap = attempts.some(({ progress }) => progress.spend === null);
  if (hasGap && charges.length === 0) return { usd: null, isEstimate: false };
  return { usd: round(sumUsd(charges)), isEstimate: hasGap || charges.some(({ basis }) => basis !== "reported") };
}
