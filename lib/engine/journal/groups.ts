import type { JournalEntry, Member, Outcome } from "./events.ts";
import { emptyRecord, type FleetState, outcomeOf, type WorkerRecord } from "./state.ts";

// A group's outcome follows from its members'. Its record keeps a count of them, so that no reader has to visit each member.

/** Makes the entry's list the group's members, or leaves the group without any. */
export function foldMembers(state: FleetState, entry: Extract<JournalEntry, { type: "expanded" | "decided" }>): void {
  const { worker: group } = entry;
  const members = entry.type === "expanded" ? entry.members : [];
  replaceMembers(state, group, entry.type === "expanded" ? members : undefined);
  const toRun = new Set(entry.type === "expanded" ? entry.queued : []);
  const tally = { total: members.length, ended: 0, failed: 0, at: Date.parse(entry.at) };
  for (const { id, key } of members) {
    const record: WorkerRecord = { ...(state.workers.get(id) ?? emptyRecord()), group, key };
    // An item that comes back to the list may have been done before.
    const ifStale = outcomeOf(record)?.status === "DONE";
    if (toRun.has(id))
      record.queued = { followUp: null, position: state.workers.get(group)?.queued?.position, ifStale };
    state.workers.set(id, record);
    count(tally, outcomeOf(record), 1);
  }

  const verdict =
    entry.type === "decided" ? { outcome: entry.outcome, at: tally.at, position: state.position } : undefined;
  const record = { ...(state.workers.get(group) ?? emptyRecord()), queued: null, override: null };
  if (record.winner && !members.some(({ id }) => id === record.winner?.id)) record.winner = undefined;
  state.workers.set(group, { ...record, verdict, tally: verdict ? undefined : tally, checkedAt: state.position });
}

/** Sets the group's list, or removes it. A member that is not in the new list leaves the group and the queue. */
export function replaceMembers(state: FleetState, group: string, members: Member[] | undefined): void {
  const listed = new Set(members?.map(({ id }) => id));
  for (const { id } of membersOf(state, group)) {
    const record = state.workers.get(id);
    if (record && !listed.has(id)) state.workers.set(id, { ...record, group: undefined, queued: null });
  }
  const others = state.groups.filter(([id]) => id !== group);
  if (members) state.groups = [...others, [group, members]];
  else if (others.length < state.groups.length) state.groups = others;
}

export const membersOf = ({ groups }: FleetState, group: string): Member[] =>
  groups.find(([id]) => id === group)?.[1] ?? [];

/** Updates the count of the worker's group, if it has one. `before` is the worker's outcome before the entry. */
export function recount(state: FleetState, id: string, before: Outcome | undefined, at: string): void {
  const member = state.workers.get(id);
  const group = member?.group === undefined ? undefined : state.workers.get(member.group);
  const after = outcomeOf(member);
  if (!member?.group || !group?.tally || before?.status === after?.status) return;
  const tally = { ...group.tally, at: Date.parse(at) };
  count(tally, before, -1);
  count(tally, after, 1);
  // Accepting a group does not cover a member that runs again.
  // The question which candidate is to win is asked again once all have ended.
  state.workers.set(member.group, { ...group, tally, override: after ? group.override : null, verdict: undefined });
}

function count(tally: { ended: number; failed: number }, outcome: Outcome | undefined, step: 1 | -1): void {
  if (outcome) tally.ended += step;
  if (outcome && outcome.status !== "DONE") tally.failed += step;
}

/** The token of an `announced` entry about an end without an attempt. */
export const NO_ATTEMPT = "no-attempt";
