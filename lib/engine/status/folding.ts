import { formatDuration, round } from "../../system/text/format.ts";
import type { FleetStatus } from "./schemas/fleet.ts";
import type { WorkerStatus } from "./schemas/worker.ts";

// How groups are shown and counted for people. The dashboard loads this file too.

/** A group with more members than this is shown as one line. */
export const MAX_UNFOLDED = 10;

/** Returns the members of each group that has any, by the group's id. Reviewers and judges are left out. */
export function membersByGroup<Member extends { group: string | null; judges?: string | null }>(
  workers: Member[],
): Map<string, Member[]> {
  const groups = new Map<string, Member[]>();
  for (const worker of workers)
    if (worker.group && !worker.judges && !groups.get(worker.group)?.push(worker)) groups.set(worker.group, [worker]);
  return groups;
}

/** Returns 0 for a member that needs no look, and otherwise the more, the sooner it needs one. */
function troubleOf({ status, reason, stale, findings }: WorkerStatus): number {
  if (status === "STUCK" || reason === "question") return 4;
  if (status === "FAILED" || status === "KILLED") return 3;
  return findings.length > 0 ? 2 : Number(stale);
}

export interface Folded {
  rows: WorkerStatus[];
  /** How many more troubled members a group has than are shown, by the id of the last one that is. */
  moreAfter: Map<string, number>;
}

/** Replaces each large group's members by their sums in the group's row, and at most `most` troubled ones after it. */
export function foldGroups(workers: WorkerStatus[], most: number): Folded {
  const large = new Map([...membersByGroup(workers)].filter(([, members]) => members.length > MAX_UNFOLDED));
  // The reviewers of a large group's members are folded with them.
  const groupOf = new Map([...large].flatMap(([group, members]) => members.map(({ id }) => [id, group] as const)));
  for (const { id, judges } of large.size > 0 ? workers : []) {
    const group = judges && (large.has(judges) ? judges : groupOf.get(judges));
    if (group) groupOf.set(id, group);
  }
  for (const worker of workers) if (worker.judges) large.get(groupOf.get(worker.id) ?? "")?.push(worker);
  const moreAfter = new Map<string, number>();
  const rows = workers.flatMap((worker) => {
    const members = large.get(worker.id);
    if (!members) return groupOf.has(worker.id) ? [] : [worker];
    const troubled = members.filter((member) => troubleOf(member) > 0).sort((a, b) => troubleOf(b) - troubleOf(a));
    const shown = troubled.slice(0, most);
    if (troubled.length > most) moreAfter.set(shown.at(-1)?.id ?? worker.id, troubled.length - most);
    return [withSums(worker, members), ...shown];
  });
  return { rows, moreAfter };
}

/** Returns the group with what its members have used. Its time is that from their first start to their last end. */
function withSums(group: WorkerStatus, members: WorkerStatus[]): WorkerStatus {
  const sum = (part: (member: WorkerStatus) => number): number =>
    members.reduce((total, member) => total + part(member), 0);
  const cost = round(sum((member) => member.cost ?? 0));
  const hasGap = members.some((member) => member.cost === null);
  const times = members.flatMap(({ started_at, elapsed_seconds }) =>
    started_at ? [Date.parse(started_at), Date.parse(started_at) + (elapsed_seconds ?? 0) * 1000] : [],
  );
  return {
    ...group,
    cost: hasGap && cost === 0 ? null : cost,
    cost_estimated: hasGap || members.some((member) => member.cost_estimated),
    turns: sum(({ turns }) => turns),
    tokens: {
      input: sum(({ tokens }) => tokens.input),
      cache_read: sum(({ tokens }) => tokens.cache_read),
      cache_write: sum(({ tokens }) => tokens.cache_write),
      output: sum(({ tokens }) => tokens.output),
    },
    elapsed: times.length > 0 ? formatDuration(Math.max(...times) - Math.min(...times)) : "",
  };
}

/** Returns the summary without reviewers and the groups that have members, so that one failure does not count as two. */
export function countsOf({ summary, workers }: Pick<FleetStatus, "summary" | "workers">): FleetStatus["summary"] {
  const counts = { ...summary };
  for (const { members, judges, status } of workers) {
    if (!members && !judges) continue;
    counts.total--;
    counts[status.toLowerCase() as Lowercase<typeof status>]--;
  }
  return counts;
}

export const allSucceeded = ({ done, skipped, total }: FleetStatus["summary"]): boolean => done + skipped === total;

/** A group is stale through its members, so it counts only if none of them does. */
export function countStale(workers: WorkerStatus[]): number {
  const stale = workers.filter((worker) => worker.stale);
  const groups = new Set(stale.map(({ group }) => group));
  return stale.filter(({ id }) => !groups.has(id)).length;
}
