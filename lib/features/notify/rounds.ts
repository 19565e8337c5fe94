import type { FleetState } from "../../engine/journal/index.ts";
import { type RoundReport, reportOfRound } from "../../engine/status/index.ts";

/** Returns the worker's rounds that were not announced yet, each with a key that tells it from the others. */
export function newRounds(state: FleetState, id: string): { round: RoundReport; news: string }[] {
  const record = state.workers.get(id);
  if (!record?.rounds || record.verdict) return [];
  const phase = record.attempts.at(-1)?.phase;
  if (phase?.kind === "ended" && phase.position < state.wokenAt) return [];
  const rounds = record.rounds.list
    .filter(({ verdict }) => verdict !== "baseline" && verdict !== "overruled")
    .map((round) => ({ round: reportOfRound(round), news: `round ${round.number} ${round.at}` }));
  return rounds.slice(rounds.findIndex(({ news }) => news === record.announced) + 1);
}
