import { isoTime } from "../../system/text/format.ts";
import { oneLine } from "../../system/text/text.ts";
import { type Attempt, emptyRecord, providerNameIn } from "../journal/state.ts";
import { costOf } from "./cost.ts";
import type { StatusReason } from "./schemas/fields.ts";
import type { AttemptStatus } from "./schemas/worker.ts";
import { elapsedMsOf, recordedStatus } from "./worker-status.ts";

/** An attempt that the next round of its loop has ended did not fail. Its work is set aside, like a losing candidate's. */
export function statusOfAttempt(attempt: Attempt): StatusReason {
  const status = recordedStatus({ ...emptyRecord(), attempts: [attempt] });
  if (attempt.followedBy !== "round") return status;
  return { status: "SKIPPED", reason: null, detail: `another round follows, since ${status.detail}` };
}

/** Returns how one attempt went, regardless of later attempts and of `fleet accept`. */
export function attemptStatus(attempt: Attempt, now: number): AttemptStatus {
  const { number, progress, startedAt, phase } = attempt;
  const [{ usd, isEstimate }, elapsedMs] = [costOf([attempt]), elapsedMsOf(attempt, now)];
  return {
    attempt: number,
    ...statusOfAttempt(attempt),
    provider: providerNameIn(attempt),
    model: progress.model,
    host: attempt.host,
    cost: usd,
    cost_estimated: isEstimate,
    turns: progress.turns,
    started_at: isoTime(startedAt),
    ended_at: phase.kind === "ended" ? isoTime(phase.at) : null,
    elapsed_seconds: elapsedMs === null ? null : Math.round(elapsedMs) / 1000,
    last_msg: oneLine(progress.message),
  };
}
