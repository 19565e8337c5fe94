import { isAlive, type ProcessId, pollUntil, signal } from "./process.ts";
import { type ProcessEntry, processTable } from "./process-table.ts";
import { isSameStart } from "./start-time.ts";
import type { OpenFile } from "./system.ts";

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
  /** Whether having this file open marks a member. It is asked only for an orphan whose environment is hidden. */
  isMarkedBy?(file: OpenFile): boolean;
}

const TERM_GRACE_MS = 2000;
const KILL_ROUNDS = 50;

/** Updates `tree.members` from the process table, and returns them. */
export function refreshMembers(tree: ProcessTree): ProcessId[] {
  return updateMembers(tree, (candidates) => [
    ...tree.markers.flatMap((marker) => processTable.withVariable(candidates, marker)),
    ...markedByFile(tree, candidates),
  ]);
}

/** Adds the descendants of the known members, which is much cheaper than looking for the markers. */
export const noteDescendants = (tree: ProcessTree): void => void updateMembers(tree, () => []);

function updateMembers(tree: ProcessTree, marked: (candidates: ProcessEntry[]) => ProcessEntry[]): ProcessId[] {
  const candidates = (tree.candidates ?? processTable.all)().filter(({ pid }) => pid !== process.pid);
  const known = new Map(tree.members.map(({ pid, start }) => [pid, start]));
  const isKnown = ({ pid, start }: ProcessEntry): boolean => isSameStart(known.get(pid) ?? "", start);
  const found = new Set([
    ...candidates.filter((entry) => isKnown(entry) || entry.group === tree.group),
    ...marked(candidates),
  ]);
  const dependents = dependentsByPid(candidates);
  // A set's iteration also visits what is added on the way.
  for (const { pid } of found) for (const dependent of dependents.get(pid) ?? []) found.add(dependent);
  // In a sandbox that lists no processes, those that this process started itself are still known.
  const members = candidates.length > 0 ? [...found] : tree.members.filter(isAlive);
  tree.members = members.map(({ pid, start }) => ({ pid, start }));
  return tree.members;
}

/** Returns the candidates whose environment is hidden, but which have a file open that marks them. */
export function markedByFile(
  { isMarkedBy }: Pick<ProcessTree, "isMarkedBy">,
  candidates: ProcessEntry[],
): ProcessEntry[] {
  if (!isMarkedBy) return [];
  const orphans = processTable.hiddenOrphans(candidates);
  const files = processTable.openFilesOf(orphans.map(({ pid }) => pid)).filter(isMarkedBy);
  return orphans.filter(({ pid }) => files.some((file) => file.pid === pid));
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
