import { listSome, plural } from "../../system/text/text.ts";
import { membersByGroup } from "./folding.ts";
import type { WorkerStatus } from "./schemas/worker.ts";

/** With more members than this in the same trouble, "Needs you" has one item for their group in place of theirs. */
const MAX_SEPARATE = 3;

export interface SharedTrouble {
  group: string;
  kind: "failed" | "stale";
  members: WorkerStatus[];
  /** It follows the group's id. */
  text: string;
}

/** Returns the troubles that many members of a group share. Questions and findings each need their own answer, so they are none. */
export function sharedTroubles(workers: WorkerStatus[]): SharedTrouble[] {
  return [...membersByGroup(workers)].flatMap(([group, members]) => {
    const failed = members.filter(({ status }) => status === "FAILED" || status === "KILLED");
    const stale = members.filter((member) => member.stale);
    const [example] = failed;
    const reasons = mostCommon(failed.map(({ reason }) => reason ?? "killed"));
    const troubles: SharedTrouble[] = [
      {
        group,
        kind: "failed",
        members: failed,
        text: `has ${failed.length} members that did not succeed (${reasons}), such as ${example?.id}: ${example?.detail}`,
      },
      { group, kind: "stale", members: stale, text: describeStale(stale) },
    ];
    return troubles.filter((trouble) => trouble.members.length > (trouble.kind === "stale" ? 1 : MAX_SEPARATE));
  });
}

const describeStale = (members: WorkerStatus[]): string =>
  `has ${plural(members.length, "stale member")} (${mostCommon(members.map(({ stale_reason }) => stale_reason ?? ""))})`;

function mostCommon(reasons: string[]): string {
  const counts = new Map<string, number>();
  for (const reason of reasons) counts.set(reason, (counts.get(reason) ?? 0) + 1);
  const sorted = [...counts].sort(([, a], [, b]) => b - a);
  return listSome(
    sorted.map(([reason, count]) => (counts.size > 1 ? `${count} × ${reason}` : reason)),
    3,
  );
}
