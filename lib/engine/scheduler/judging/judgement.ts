import { isObject } from "../../../system/text/json.ts";
import { oneLine, shorten } from "../../../system/text/text.ts";
import type { JournalEvent, Outcome, Ruling } from "../../journal/events.ts";
import { type Opinion, VERDICTS } from "../../journal/rounds.ts";
import {
  type Attempt,
  type FleetState,
  isActive,
  latestAttempt,
  outcomeOf,
  type WorkerRecord,
  wasInterrupted,
} from "../../journal/state.ts";
import { resultIn } from "../results.ts";

/** What becomes of submitted work now: the events to record, or the workers that have to act first. */
export type Judgement = { events: JournalEvent[] } | { awaits: string[] };

const MAX_COMMENTS_LENGTH = 20_000;

/** Returns undefined for a result that has no verdict. */
export function opinionIn(result: { value: unknown } | undefined, by: string): Opinion | undefined {
  if (!isObject(result?.value)) return undefined;
  const { verdict: given, comments } = result.value;
  const verdict = VERDICTS.find((each) => each === given);
  return verdict && { by, verdict, comments: shorten(String(comments ?? "").trim(), MAX_COMMENTS_LENGTH) };
}

/** Returns the position in the journal at which the worker last began to work, or was settled without that. */
export const lastBeganAt = (record: WorkerRecord | undefined): number =>
  Math.max(record?.attempts.at(-1)?.position ?? 0, record?.override?.position ?? 0, record?.verdict?.position ?? 0);

/** Whether a reviewer or a judge has still to be asked about what was submitted at this position. */
export function mustBeAsked(state: FleetState, id: string, position: number): boolean {
  const record = state.workers.get(id);
  return !record?.queued && !isActive(state, id) && lastBeganAt(record) < position;
}

/** Whether a reviewer or a judge that was asked has still to answer. After a crash or an outage it goes on later. */
export const hasToAnswer = (state: FleetState, id: string): boolean =>
  !outcomeOf(state.workers.get(id)) || wasInterrupted(state.workers.get(id));

/** Returns the result of a reviewer or a judge, unless that is about work from before this position. */
export const answerSince = (state: FleetState, id: string, position: number): { value: unknown } | undefined =>
  (latestAttempt(state, id)?.position ?? 0) > position ? resultIn(state, id) : undefined;

export const ruled = (state: FleetState, worker: string, ruling: Ruling): JournalEvent => ({
  type: "ruled",
  worker,
  token: (latestAttempt(state, worker) as Attempt).token,
  ruling,
});

export const notApproved = (detail: string): Outcome => ({
  status: "FAILED",
  reason: "review",
  detail: oneLine(detail, 1000),
});

export const escalated = ({ by, comments }: Opinion): Outcome => ({
  status: "FAILED",
  reason: "question",
  detail: oneLine(`${by} asks: ${comments}`, 1000),
});

/** Returns how a worker has ended without success, in words that follow its id. */
export function describeEnd(outcome: Outcome | undefined): string {
  if (outcome?.status === "FAILED") return `failed (${outcome.reason}: ${outcome.detail})`;
  if (outcome?.status === "KILLED") return "was killed";
  return outcome?.skipped === undefined ? "gave no verdict" : `was skipped (${outcome.skipped})`;
}

/** Returns the event that ends an attempt which has no runner. */
export function endOfWaiting(state: FleetState, worker: string, outcome: Outcome): JournalEvent {
  const { token, progress, durationMs, submission } = latestAttempt(state, worker) as Attempt;
  const findings = submission?.findings.length ? submission.findings : undefined;
  return { type: "ended", worker, token, progress, durationMs, outcome, findings };
}
