import { round } from "../../system/text/format.ts";
import { sumUsd } from "../journal/spend.ts";
import { type Attempt, chargesOf } from "../journal/state.ts";

export interface Cost {
  /** Null if nothing is known about what was spent. */
  usd: number | null;
  /** True if some of the cost was computed from tokens, or is unknown. */
  isEstimate: boolean;
}

export function costOf(attempts: readonly Attempt[]): Cost {
  const charges = chargesOf(attempts);
  const hasGap = attempts.some(({ progress }) => progress.spend === null);
  if (hasGap && charges.length === 0) return { usd: null, isEstimate: false };
  return { usd: round(sumUsd(charges)), isEstimate: hasGap || charges.some(({ basis }) => basis !== "reported") };
}
