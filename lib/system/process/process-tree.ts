import { isAlive, type ProcessId, pollUntil, signal } from "./process.ts";
import { type ProcessEntry, processTable } from "./process-table.ts";

/** A process and all that it started. Agents put their commands in new sessions, so no one trait finds them all. */
export interface ProcessTree {
  /** Grows with each look, so that a member is still known once its parent is gone. */
  members: ProcessId[];
  /** Each is a `NAME=value` that members inherit. */
  markers: string[];
  /** The root's process group, where its number cannot have been given out again. */
  group?: number;
  /** Lists the processes among which the members are, which saves reading every environment on the machine. */
  candidates?(): ProcessEntry[];
}

const TERM_GRACE_MS = 2000;
const KILL_ROUNDS = 50;

export function survey(tree: ProcessTree): ProcessId[] {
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

/** Each process's children, and the members of the group that it leads. */
function dependentsByPid(entries: ProcessEntry[]): Map<number, ProcessEntry[]> {
  const dependents = new Map<number, ProcessEntry[]>();
  for (const entry of entries) {
    for (const leader of [entry.parent, entry.group]) {
      if (!dependents.get(leader)?.push(entry)) dependents.set(leader, [entry]);
    }
  }
  return dependents;
}

/** Leaves no member alive. */
export async function endTree(tree: ProcessTree): Promise<void> {
  if (signalTree(tree, "SIGTERM") === 0) return;
  await pollUntil(() => !tree.members.some(isAlive), TERM_GRACE_MS);
  // A member may fork between a look and the signal.
  for (let round = 0; round < KILL_ROUNDS && signalTree(tree, "SIGKILL") > 0; round++) {
    await pollUntil(() => !tree.members.some(isAlive), 100);
  }
}

/** Returns how many members there were. */
export function signalTree(tree: ProcessTree, name: NodeJS.Signals): number {
  for (const member of survey(tree)) signal(member, name);
  return tree.members.length;
}
