import { isAlive, type ProcessId, pollUntil, signal } from "./process.ts";
import { type ProcessEntry, processTable } from "./process-table.ts";

/**
 * A process and everything that it started. Agents run commands in new sessions, so members are found by parent, by
 * process group and by environment.
 */
export interface ProcessTree {
  /** The members found so far. They are remembered so that a member is still known after its parent has exited. */
  members: ProcessId[];
  /** `NAME=value` pairs that members inherit in their environment. */
  markers: string[];
  /** The root's process group. Set this only if its number cannot have been reused. */
  group?: number;
  /** Lists the processes that may be members, which avoids reading the environment of every process on the machine. */
  candidates?(): ProcessEntry[];
}

const TERM_GRACE_MS = 2000;
const KILL_ROUNDS = 50;

/** Updates `tree.members` from the process table, and returns them. */
export function refreshMembers(tree: ProcessTree): ProcessId[] {
  const candidates = (tree.candidates ?? processTable.all)().filter(({ pid }) => pid !== process.pid);
  const known = new Map(tree.members.map(({ pid, start }) => [pid, start]));
  const found = new Set([
    ...candidates.filter(({ pid, start, group }) => known.get(pid) === start || group === tree.group),
    ...tree.markers.flatMap((marker) => processTable.withVariable(candidates, marker)),
  ]);
  const dependents = dependentsByPid(candidates);
  // A set's iteration also visits what is added on the way.
  for (const { pid } of found) for (const dependent of dependents.get(pid) ?? []) found.add(dependent);
  tree.members = [...found].map(({ pid, start }) => ({ pid, start }));
  return tree.members;
}

/** Maps each pid to that process's children and the members of the group that it leads. */
function dependentsByPid(entries: ProcessEntry[]): Map<number, ProcessEntry[]> {
  const dependents = new Map<number, ProcessEntry[]>();
  for (const entry of entries) {
    for (const leader of [entry.parent, entry.group]) {
      if (!dependents.get(leader)?.push(entry)) dependents.set(leader, [entry]);
    }
  }
  return dependents;
}

/** Sends SIGTERM to every member, and SIGKILL to those that are still alive after a grace period. */
export async function endTree(tree: ProcessTree): Promise<void> {
  if (signalTree(tree, "SIGTERM") === 0) return;
  await pollUntil(() => !tree.members.some(isAlive), TERM_GRACE_MS);
  // A member may fork between the listing and the signal, so this is repeated.
  for (let round = 0; round < KILL_ROUNDS && signalTree(tree, "SIGKILL") > 0; round++) {
    await pollUntil(() => !tree.members.some(isAlive), 100);
  }
}

/** Sends the signal to every member, and returns their number. */
export function signalTree(tree: ProcessTree, name: NodeJS.Signals): number {
  for (const member of refreshMembers(tree)) signal(member, name);
  return tree.members.length;
}
