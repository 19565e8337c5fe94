import { unlessCode } from "../errors.ts";
import { awakeMs } from "./awake-clock.ts";
import { processTable } from "./process-table.ts";
import { isExact, isSameStart } from "./start-time.ts";

/** Identifies a process by its pid and start time, because pids are reused. */
export interface ProcessId {
  pid: number;
  start: string;
}

/** Returns the id of a running process. If it has already ended, `isAlive` is always false for the result. */
export const identify = (pid: number): ProcessId => ({ pid, start: processTable.one(pid)?.start ?? "" });

let self: ProcessId | undefined;

export function thisProcess(): ProcessId {
  self ??= identify(process.pid);
  return self;
}

/** Returns the start time of the live process that has this id, if there is one. */
function liveStart(id: ProcessId | null | undefined): string | undefined {
  const start = id && id.pid > 0 ? processTable.one(id.pid)?.start : undefined;
  return id && start !== undefined && isSameStart(id.start, start) ? start : undefined;
}

export const isAlive = (id: ProcessId | null | undefined): boolean => liveStart(id) !== undefined;

export function signal(id: ProcessId, name: NodeJS.Signals, target: "process" | "group" = "process"): void {
  const start = liveStart(id);
  // A start time that cannot be checked here may hide a reused pid.
  if (id.pid <= 1 || start === undefined || (isExact(id.start) && !isExact(start))) return;
  // It may have ended since, or run as another user (under sudo). A caller that needs it gone waits for that.
  unlessCode(["ESRCH", "EPERM"], () => process.kill(target === "group" ? -id.pid : id.pid, name));
}

/** Waits for `ms`. If the signal is aborted, it rejects with the signal's reason. */
export function sleep(ms: number, signal?: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const abort = (): void => {
      clearTimeout(timer);
      reject(signal?.reason);
    };
    signal?.addEventListener("abort", abort);
    const timer = setTimeout(() => {
      signal?.removeEventListener("abort", abort);
      resolve();
    }, ms);
  });
}

/** Milliseconds on a clock that cannot be set, and that stops while the machine sleeps. Every deadline uses it. */
export const monotonicMs = (): number => awakeMs();

/**
 * Waits for a condition that has no event, such as the end of a process that is not our child. Returns false on
 * timeout.
 */
export async function pollUntil(isOver: () => boolean, timeoutMs: number): Promise<boolean> {
  const deadline = monotonicMs() + timeoutMs;
  for (let pause = 2; !isOver(); pause = Math.min(pause * 2, 40)) {
    if (monotonicMs() >= deadline) return false;
    await sleep(pause);
  }
  return true;
}
