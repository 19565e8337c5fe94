import { round } from "../../../system/text/format.ts";
import type { Worker } from "../../definition/definition.ts";
import { reviewersOf } from "../../definition/judges.ts";
import { sumUsd } from "../../journal/spend.ts";
import { type FleetState, isActive, isRunning, latestAttempt } from "../../journal/state.ts";
import { capOf, EPSILON_USD, needsAgent, remainingCap, reservationOf } from "../capacity.ts";

// A reviewer has one cap for all of its rounds, and a hard budget keeps that free from the moment its author starts.

/** Returns what a reviewer has spent since its author was last granted rounds. The judge of candidates has only one. */
export function spentOnReviews(state: FleetState, { id, judges = "" }: Worker): number | undefined {
  const author = state.workers.get(judges);
  if (!author || author.tally) return undefined;
  const since = author.rounds?.grantedAt ?? 0;
  const attempts = state.workers.get(id)?.attempts.filter(({ position }) => position > since) ?? [];
  return round(attempts.reduce((usd, { progress }) => usd + sumUsd(progress.spend), 0));
}

const leftFor = (state: FleetState, reviewer: Worker): number =>
  Math.max(0, capOf(reviewer) - (spentOnReviews(state, reviewer) ?? 0));

export const reviewerOutOfMoney = (state: FleetState, author: Worker): Worker | undefined =>
  reviewersOf(author).find((reviewer) => capOf(reviewer) > 0 && leftFor(state, reviewer) <= EPSILON_USD);

/** Returns what the author's reviewers may still spend, apart from those that are running. */
export const reviewReservationOf = (state: FleetState, author: Worker): number =>
  reviewersOf(author)
    .filter(({ id }) => !isRunning(latestAttempt(state, id)))
    .reduce((usd, reviewer) => usd + leftFor(state, reviewer), 0);

/** Returns what has to fit into a hard budget for the worker to start: its own cap, and before its first run its reviewers' too. */
export const neededToStart = (state: FleetState, worker: Worker): number =>
  reservationOf(state, worker) +
  (worker.review && !isActive(state, worker.id) ? reviewReservationOf(state, worker) : 0);

/** Whether the worker's next run is paid from what `promisedTo` has kept for a review. */
export const isPromised = (state: FleetState, worker: Worker): boolean =>
  worker.judges === undefined
    ? Boolean(worker.review) && isActive(state, worker.id)
    : !state.workers.get(worker.judges)?.tally;

/** Returns what an author that has started, and its reviewers, may still spend, apart from what is running. */
export function promisedTo(state: FleetState, author: Worker): number {
  const attempt = author.review && latestAttempt(state, author.id);
  if (!attempt || attempt.phase.kind === "ended") return 0;
  const isPastReview = attempt.ruling
    ? !needsAgent(state.workers.get(author.id))
    : attempt.phase.kind === "submitted" && attempt.submission?.to !== "review";
  if (isPastReview) return 0;
  return reviewReservationOf(state, author) + (isRunning(attempt) ? 0 : remainingCap(attempt));
}
