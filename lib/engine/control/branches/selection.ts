import { readTextIfAny } from "../../../system/fs/files.ts";
import type { Worker, WorkerGraph } from "../../definition/definition.ts";
import { isCandidate } from "../../definition/judges.ts";
import { workerNamed } from "../../definition/worker-named.ts";
import type { Fleet } from "../../fleet.ts";
import { parseEntry } from "../../journal/entry-shapes.ts";
import type { Member } from "../../journal/events.ts";
import { type FleetState, isSkipped, outcomeOf } from "../../journal/state.ts";
import { withMembers } from "../../scheduler/members.ts";
import type { Pin } from "../../state-dir/pin.ts";

/** Returns the worker with this id, or for a group its members. */
export function workersNamed(definition: WorkerGraph, id: string): Worker[] {
  const worker = workerNamed(definition, id);
  return worker.for_each ? definition.workers.filter(({ group }) => group === id) : [worker];
}

/** False for a group and for a SKIPPED worker, although an earlier run may have left either a branch. A candidate that lost has work. */
export const mayHaveWork = (state: FleetState, worker: Worker): boolean =>
  !worker.for_each && (isCandidate(worker) || !isSkipped(outcomeOf(state.workers.get(worker.id))));

export const hasLost = (state: FleetState, worker: Worker): boolean =>
  isCandidate(worker) && isSkipped(outcomeOf(state.workers.get(worker.id)));

/** Returns the pin with every member that its groups ever had, each with its last item. */
export function withFormerMembers({ journal, paths }: Fleet, pin: Pin): Pin {
  if (!pin.definition.workers.some(({ for_each }) => for_each)) return pin;
  const groups = new Map<string, Map<string, Member>>();
  for (const line of readTextIfAny(paths.journal)?.split("\n") ?? []) {
    const entry = line.includes('"expanded"') ? parseEntry(line) : undefined;
    if (entry?.type !== "expanded") continue;
    const members = groups.get(entry.worker) ?? new Map<string, Member>();
    for (const member of entry.members) members.set(member.id, member);
    groups.set(entry.worker, members);
  }
  // `withMembers` remembers its answer for each pin, so it gets a copy.
  return withMembers(
    { ...pin },
    { ...journal.read(), groups: [...groups].map(([id, members]) => [id, [...members.values()]]) },
  );
}
