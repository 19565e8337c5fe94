import type { Round } from "../journal/rounds.ts";
import { hasEnded } from "./ended.ts";
import type { RoundFields } from "./schemas/rounds.ts";
import type { WorkerStatus } from "./schemas/worker.ts";

// Words rounds, verdicts and scores for people. The dashboard loads this file too.

/** Ten digits are kept, so that two scores which differ do not look the same, and the noise of a float is dropped. */
export const formatScore = (score: number): string =>
  `${Number.isInteger(score) ? score : Number(score.toPrecision(10))}`;

/**
 * Returns a text such as "round 2/3, last: revise" or "round 4/10, best 12 (from 20)", or "" if there is nothing to say.
 * While a worker has not ended, its verdict is usually that of the round before.
 */
export function describeRounds(
  { round, max_rounds, verdict, score, baseline_score, winner }: RoundFields,
  isOver: boolean,
): string {
  const counted = round === null ? "" : `round ${round}/${max_rounds}`;
  const measured = score === null || winner ? "" : `score ${formatScore(score)}`;
  const parts =
    score !== null && baseline_score !== null
      ? [
          counted,
          score === baseline_score
            ? `baseline ${formatScore(score)}`
            : `best ${formatScore(score)} (from ${formatScore(baseline_score)})`,
        ]
      : [counted && verdict ? `${counted}${isOver ? ":" : ", last:"} ${verdict}` : counted, measured];
  return parts.filter(Boolean).join(", ");
}

export const withRounds = (worker: WorkerStatus, note: string): string =>
  [describeRounds(worker, hasEnded(worker)), note].filter(Boolean).join(" · ");

/** Returns a round's result, followed by its comments. Those are an agent's text, and may have several lines. */
export function describeRound({ number, verdict, score, why, comments }: Round): string {
  const measured = score === undefined ? "" : `score ${formatScore(score)}`;
  if (verdict === "baseline") return `baseline: ${measured}`;
  const result = [verdict === "overruled" ? "overruled by the operator" : verdict, measured, why]
    .filter(Boolean)
    .join(", ");
  return `round ${number}: ${result}${comments && ` · ${comments}`}`;
}

const WON_BY = {
  score: "by its score",
  judge: "by the judge's choice",
  operator: "by the operator's choice",
  default: "as the only one that passed its gates",
};

export const describeWinner = ({ id, by }: NonNullable<RoundFields["winner"]>, score: number | null): string =>
  `${id} won ${WON_BY[by]}${by === "score" && score !== null ? ` of ${formatScore(score)}` : ""}`;
