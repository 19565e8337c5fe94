import { round } from "../../../system/text/format.ts";
import type { Worker } from "../../definition/definition.ts";
import { reviewersOf } from "../../definition/judges.ts";
import { sumUsd } from "../../journal/spend.ts";
import { type FleetState, isActive, isRunning, latestAttempt } from "../../journal/state.ts";
import { capOf, remainingCap } from "../capacity.ts";

// A reviewer has one cap for all of its rounds, and a hard budget keeps that free from the moment its author starts.

/** Returns what a reviewer has spent since its author was last granted rounds. The judge of candidates has only one. */
export function spentOnReviews(state: FleetState, { id, judges = "" }: Worker): number | undefined {
  const author = state.workers.get(judges);
  if (!author || author.tally) return undefined;
  const since = author.rounds?.grantedAt ?? 0;
  const attempts = state.workers.get(id)?.attempts.filter(({ position }) => position > since) ?? [];
  return round(attempts.reduce((usd, { progress }) => usd + sumUsd(progress.spend), 0));
}

/** Returns what the author's reviewers may still spend, apart from those that are running. */
export const reviewReservationOf = (state: FleetState, author: Worker): number =>
  reviewersOf(author)
    .filter(({ id }) => !isRunning(latestAttempt(state, id)))
    .reduce((usd, reviewer) => usd + Math.max(0, capOf(reviewer) - (spentOnReviews(state, reviewer) ?? 0)), 0);

/** Returns what an author that has started, and its reviewers, may still spend, apart from what is running. */
export function promisedTo(state: FleetState, author: Worker): number {
  const attempt = latestAttempt(state, author.id);
  if (!author.review || !attempt || !isActive(state, author.id)) return 0;
  const isPastReview = attempt.ruling
    ? attempt.ruling.kind !== "revise"
    : attempt.phase.kind === "submitted" && attempt.submission?.to !== "review";
  if (isPastReview) return 0;
  return reviewReservationOf(state, author) + (isRunning(attempt) ? 0 : remainingCap(attempt));
}
