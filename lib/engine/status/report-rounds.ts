import { isoTime } from "../../system/text/format.ts";
import { readAttemptReport } from "../git/attempt-report.ts";
import type { Round } from "../journal/rounds.ts";
import { latestAttempt } from "../journal/state.ts";
import type { CandidateReport, RoundReport } from "./schemas/rounds.ts";
import type { FleetSnapshot } from "./snapshot.ts";

export const reportOfRound = (round: Round & { at: number }): RoundReport => ({
  round: round.number,
  verdict: round.verdict,
  comments: round.comments,
  opinions: round.opinions ?? [],
  dropped_because: round.why ?? null,
  score: round.score ?? null,
  commit: round.commit ?? null,
  at: isoTime(round.at),
});

/** Returns how a candidate's latest attempt did, whether or not it has won. */
export function reportOfCandidate({ root, state }: FleetSnapshot, id: string): CandidateReport {
  const attempt = state.workers.get(id)?.queued ? undefined : latestAttempt(state, id);
  const outcome = attempt?.phase.kind === "ended" ? attempt.phase.outcome : undefined;
  const failure = outcome?.status === "FAILED" ? outcome.reason : null;
  const hasPassed = attempt?.submission?.to === "pick";
  const size = hasPassed ? attempt.submission?.size : undefined;
  return {
    passed_gates: hasPassed || (failure ? false : null),
    failure,
    files: size?.files ?? (failure && readAttemptReport(root, id)?.files_changed.length) ?? null,
    added: size?.added ?? null,
    removed: size?.removed ?? null,
  };
}
