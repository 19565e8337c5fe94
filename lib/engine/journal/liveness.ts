import { hasReader, statIfAny } from "../../system/fs/files.ts";
import { identify, isAlive } from "../../system/process/process.ts";
import type { FleetProcess, Outcome } from "./events.ts";
import { type FleetState, type RunningAttempt, runningAttempts } from "./state.ts";

const inodeOf = (root: string): number => statIfAny(root)?.ino ?? 0;

export const fleetProcess = (root: string, pid: number): FleetProcess => ({ ...identify(pid), folder: inodeOf(root) });

/** False in a copy of the folder, since the processes that its journal names belong to the original. */
export const belongsToFolder = (root: string, id: FleetProcess | null): boolean => id?.folder === inodeOf(root);

export const isAliveFor = (root: string, id: FleetProcess | null): boolean => belongsToFolder(root, id) && isAlive(id);

/** Whether a supervisor runs, or its window is about to start one. */
export const isSupervised = (root: string, state: FleetState): boolean =>
  !state.isAtRest && (isAliveFor(root, state.supervisor) || isAliveFor(root, state.monitor));

/**
 * Whether the runner or its guard is alive. In a sandbox that hides other processes, such as Codex's, only their pipe
 * shows that.
 */
const isAttended = (root: string, { phase }: RunningAttempt): boolean =>
  belongsToFolder(root, phase.runner) && (isAlive(phase.runner) || isAlive(phase.guard) || hasReader(phase.pipe));

/** Returns the attempts that the journal shows as running, but whose runner and guard are both dead. */
export const abandonedAttempts = (root: string, state: FleetState): [string, RunningAttempt][] =>
  runningAttempts(state).filter(([, attempt]) => !isAttended(root, attempt));

export function outcomeOfAbandoned({ phase }: RunningAttempt): Outcome {
  if (phase.isKillRequested) return { status: "KILLED" };
  return {
    status: "FAILED",
    reason: "lost",
    detail: "its runner was killed, its window closed or the machine restarted",
  };
}
