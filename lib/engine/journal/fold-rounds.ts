import type { FollowUp, JournalEntry, Outcome, Ruling } from "./events.ts";
import type { Round } from "./rounds.ts";
import {
  type Attempt,
  type FleetState,
  isActive,
  isRunning,
  latestAttempt,
  outcomeOf,
  recordOf,
  type WorkerRecord,
  wasInterrupted,
} from "./state.ts";

// The part of `fold` for reviews, loops, candidates and optimisations.

type RoundEntry = Extract<
  JournalEntry,
  { type: "round" | "asked" | "ruled" | "reopened" | "repeated" | "picked" | "undecided" }
>;

export function foldRoundEntry(state: FleetState, entry: RoundEntry): void {
  const at = Date.parse(entry.at);
  switch (entry.type) {
    case "round":
      addRound(recordOf(state, entry.worker), { ...entry.round, at });
      return;
    case "asked": {
      for (const id of entry.workers) {
        recordOf(state, id).queued = { followUp: null };
        const last = latestAttempt(state, id);
        if (last) last.followedBy = "review";
      }
      const added = entry.workers.filter((id) => !state.judges.includes(id));
      if (added.length > 0) state.judges = [...state.judges, ...added];
      return;
    }
    case "ruled": {
      const attempt = latestAttempt(state, entry.worker);
      if (attempt?.token === entry.token) rule(attempt, entry.ruling);
      return;
    }
    case "reopened":
      reopen(state, entry);
      return;
    case "repeated":
      for (const id of entry.workers) repeat(state, id, entry.detail, at);
      return;
    case "picked":
      foldPick(state, entry, at);
      return;
    case "undecided": {
      const outcome: Outcome = { status: "FAILED", reason: "question", detail: entry.detail };
      recordOf(state, entry.worker).verdict = { outcome, at, position: state.position };
    }
  }
}

function addRound(record: WorkerRecord, round: Round & { at: number }): void {
  const { list = [], earlier = 0, grantedAt = 0 } = record.rounds ?? {};
  record.rounds = { list: [...list, round], earlier, grantedAt };
  const attempt = record.attempts.at(-1);
  if (!isRunning(attempt) || (round.verdict !== "kept" && round.verdict !== "dropped")) return;
  // The next round is a new conversation, even if a crash comes first.
  attempt.spentInEarlierRounds = attempt.progress.spend ?? [];
  attempt.progress = { ...attempt.progress, conversation: null };
  attempt.phase.run = null;
}

function grantRounds(record: WorkerRecord, position: number): void {
  const list = record.rounds?.list ?? [];
  record.rounds = { list, earlier: list.length, grantedAt: position };
}

/** Gives a worker that is to run again a new set of rounds. The earlier ones are kept if it goes on from them. */
export function renewRounds(record: WorkerRecord, followUp: FollowUp | undefined, position: number): void {
  if (!record.rounds && !record.attempts.at(-1)?.submission) return;
  const hasSucceeded = outcomeOf({ ...record, queued: null })?.status === "DONE";
  if (followUp?.isFresh || (hasSucceeded && !followUp)) record.rounds = undefined;
  grantRounds(record, position);
}

function goOn(attempt: Attempt): void {
  attempt.suspensions++;
  attempt.phase = { kind: "suspended", until: 0, detail: "" };
}

function rule(attempt: Attempt, ruling: Ruling): void {
  if (attempt.phase.kind !== "submitted") return;
  attempt.ruling = ruling;
  goOn(attempt);
}

function reopen(state: FleetState, { worker, token }: Extract<RoundEntry, { type: "reopened" }>): void {
  const attempt = latestAttempt(state, worker);
  if (attempt?.token !== token || !wasInterrupted(state.workers.get(worker))) return;
  Object.assign(state, { isStopped: false, wasRestored: false });
  attempt.announced = [];
  // A CLI may not have saved a conversation in which no model has answered.
  const { progress, followUp } = attempt;
  if (progress.turns === 0) attempt.progress = { ...progress, conversation: followUp?.conversation ?? null };
  goOn(attempt);
}

function endWaiting(state: FleetState, id: string, outcome: Outcome, at: number): void {
  const attempt = latestAttempt(state, id);
  if (attempt && isActive(state, id) && !isRunning(attempt))
    attempt.phase = { kind: "ended", at, position: state.position, outcome };
}

function repeat(state: FleetState, id: string, detail: string, at: number): void {
  const record = recordOf(state, id);
  if (isRunning(record.attempts.at(-1))) return;
  // The judge's rounds are those of the loop, which go on. Those of another worker are its reviews, which start again.
  const isJudge = record.rounds?.list.at(-1)?.opinions?.[0]?.by === id;
  if (outcomeOf(record)) renewRounds(record, undefined, state.position);
  else if (record.rounds && !isJudge) record.rounds = { list: [], earlier: 0, grantedAt: state.position };
  if (isActive(state, id)) (latestAttempt(state, id) as Attempt).followedBy = "round";
  endWaiting(state, id, { status: "FAILED", reason: "review", detail }, at);
  record.queued ??= { followUp: null };
}

function foldPick(
  state: FleetState,
  { worker, winner, losers }: Extract<RoundEntry, { type: "picked" }>,
  at: number,
): void {
  const attempt = latestAttempt(state, winner.id);
  if (attempt) rule(attempt, { kind: "approve" });
  // The operator may pick one that had lost.
  recordOf(state, winner.id).verdict = undefined;
  for (const { id, why } of losers) {
    const outcome: Outcome = { status: "DONE", skipped: why };
    endWaiting(state, id, outcome, at);
    Object.assign(recordOf(state, id), {
      queued: null,
      override: null,
      verdict: { outcome, at, position: state.position },
    });
  }
  Object.assign(recordOf(state, worker), { winner, verdict: undefined });
}
