import type { FleetState, Outcome } from "../../engine/journal/index.ts";
import { isQuestion, latestAttempt, membersOf, outcomeOf } from "../../engine/journal/index.ts";

// A group is announced once, in place of its members, so that its size does not decide how many notifications are sent.

/** So many of a group's failed members are announced at once, since the group itself may end hours later. */
const MAX_FAILED_MEMBERS = 3;

interface End {
  id: string;
  position: number;
  outcome: Outcome;
}

/** Returns the attempts of the group's members that have ended since the fleet woke, in that order. */
function endsIn(state: FleetState, group: string): End[] {
  const ends = membersOf(state, group).flatMap(({ id }) => {
    const phase = latestAttempt(state, id)?.phase;
    const isNew = phase?.kind === "ended" && phase.position >= state.wokenAt && !state.workers.get(id)?.queued;
    return isNew ? { id, position: phase.position, outcome: phase.outcome } : [];
  });
  return ends.sort((a, b) => a.position - b.position);
}

const isFailure = ({ outcome }: End): boolean => outcome.status === "FAILED" && outcome.reason !== "question";

/** Returns the members whose failure is announced by itself. */
export const firstFailedMembers = (state: FleetState): Set<string> =>
  new Set(
    state.groups.flatMap(([group]) =>
      endsIn(state, group)
        .filter(isFailure)
        .slice(0, MAX_FAILED_MEMBERS)
        .map(({ id }) => id),
    ),
  );

/** Returns the event of a group, or of a worker that failed without an attempt, and a key that tells it from an earlier one. */
export function eventWithoutAttempt(
  state: FleetState,
  id: string,
): ["done" | "failed" | "question", news: string] | undefined {
  const record = state.workers.get(id);
  const status = outcomeOf(record)?.status;
  if (!record || record.override || !status) return undefined;
  const { verdict } = record;
  if (verdict) {
    const event = isQuestion(verdict.outcome) ? "question" : "failed";
    return status === "FAILED" && verdict.position >= state.wokenAt
      ? [event, `${event} ${verdict.position}`]
      : undefined;
  }
  const ends = endsIn(state, id);
  const last = ends.at(-1);
  if (last && status === "DONE" && last.outcome.status === "DONE") return ["done", `done ${last.position}`];
  return last && status === "FAILED" && ends.some(isFailure) ? ["failed", `failed ${last.position}`] : undefined;
}
