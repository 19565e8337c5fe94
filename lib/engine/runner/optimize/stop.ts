import { plural } from "../../../system/text/text.ts";
import type { Optimize } from "../../definition/definition.ts";
import { isBetter } from "../../definition/judges.ts";
import { bestRound, hasRoundsLeft, nextRoundNumber } from "../../journal/rounds.ts";
import type { WorkerRecord } from "../../journal/state.ts";

export const roundsWithoutGain = (record: WorkerRecord | undefined): number =>
  nextRoundNumber(record) - 1 - (bestRound(record)?.number ?? 0);

/** Returns why an optimisation gets no further round, or undefined if it gets one. */
export function reasonToStop(settings: Optimize, record: WorkerRecord | undefined): string | undefined {
  const { target, patience, max_rounds } = settings;
  const best = bestRound(record)?.score;
  if (target !== null && best !== undefined && !isBetter(settings, target, best))
    return `it reached its target of ${target}`;
  if (patience > 0 && roundsWithoutGain(record) >= patience) return `it had no gain in ${plural(patience, "round")}`;
  return hasRoundsLeft(record, max_rounds) ? undefined : `it used its ${plural(max_rounds, "round")}`;
}
