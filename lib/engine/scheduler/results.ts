import { fingerprint } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import { membersOf } from "../journal/groups.ts";
import { type FleetState, isSkipped, loopSubmission, outcomeOf } from "../journal/state.ts";

/**
 * Returns the worker's result, if it is DONE, or waits for the judge of its loop, and its latest attempt gave one. A group's
 * is the list of its members', or that of the candidate which won.
 */
export function resultIn(state: FleetState, id: string): { value: unknown } | undefined {
  const record = state.workers.get(id);
  const submission = loopSubmission(record);
  if (submission) return submission.result;
  if (!record || outcomeOf(record)?.status !== "DONE" || record.verdict) return undefined;
  if (record.winner) return resultIn(state, record.winner.id);
  if (record.tally) {
    const results = membersOf(state, id).map((member) => resultIn(state, member.id));
    return results.every((result) => result !== undefined) ? { value: results.map(({ value }) => value) } : undefined;
  }
  const phase = record.attempts.at(-1)?.phase;
  return phase?.kind === "ended" ? phase.result : undefined;
}

/** Returns a text that stays the same for as long as all that the worker gives its dependents stays the same. */
function digestOf(state: FleetState, id: string): string {
  const record = state.workers.get(id);
  if (isSkipped(outcomeOf(record))) return "skipped";
  if (record?.tally)
    return digestOfAll(
      state,
      membersOf(state, id).map((member) => member.id),
    );
  const attempt = record?.attempts.at(-1);
  const product = attempt?.phase.kind === "ended" ? attempt.phase : loopSubmission(record);
  return product?.digest || `attempt ${attempt?.number}`;
}

const digestOfAll = (state: FleetState, ids: string[]): string =>
  ids.length === 0
    ? ""
    : fingerprint(
        ids
          .toSorted()
          .map((id) => `${id} ${digestOf(state, id)}`)
          .join("\n"),
      );

/** Returns the dependencies whose results shape the worker's. A member has its own item in place of the list. */
export const shapingDependencies = ({ depends_on, listed_by }: Worker): string[] =>
  listed_by === undefined ? depends_on : depends_on.filter((id) => id !== listed_by);

export const digestOfDependencies = (state: FleetState, worker: Worker): string =>
  digestOfAll(state, shapingDependencies(worker));

export const digestOfItem = (item: unknown): string => fingerprint(canonicalJson(item));

/** Returns JSON with each object's keys in order, so that equal values give equal text. */
export const canonicalJson = (value: unknown): string =>
  JSON.stringify(value, (_, each) =>
    typeof each === "object" && each !== null && !Array.isArray(each)
      ? Object.fromEntries(Object.entries(each).sort(([a], [b]) => (a < b ? -1 : 1)))
      : each,
  );
