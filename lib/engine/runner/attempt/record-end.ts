import { isDiskFull, remove } from "../../../system/fs/files.ts";
import { sleep } from "../../../system/process/process.ts";
import type { JournalEvent } from "../../journal/events.ts";
import { Journal } from "../../journal/journal.ts";
import {
  type FleetState,
  isRunning,
  latestAttempt,
  type RunningAttempt,
  runningAttempts,
} from "../../journal/state.ts";
import { removeEnvironment } from "../../state-dir/environment.ts";
import { privateDir, scratchDir } from "../../state-dir/user-dirs.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import { appendWithStatusFiles } from "../../status/status-files.ts";
import { reviveSupervisor } from "../../tmux/monitor.ts";
import { releaseReserve } from "./reserve.ts";

export type EndEvent = Extract<JournalEvent, { type: "ended" | "suspended" | "submitted" }>;

export interface EndRequest {
  worker: string;
  token: string;
  /**
   * Returns the event to record, or undefined if the attempt has to go on. It is called under the journal's lock, and
   * only if the attempt is still running with this token.
   */
  endEvent(attempt: RunningAttempt): EndEvent | undefined;
  /** Called before each retry while the disk is too full for the event. If it is left out, a full disk is an error. */
  onDiskFull?(): void;
  /** Whether to start a supervisor if the fleet has none left. */
  wakesSupervisor: boolean;
}

interface EndResult {
  /** False if the attempt has to go on. */
  isOver: boolean;
  /** The event that was recorded. There is none if another process had already ended the attempt. */
  event?: EndEvent;
}

const DISK_FULL_RETRY_MS = 1000;

/** Returns the worker's latest attempt if that is still running with this token. */
export function openAttempt(state: FleetState, worker: string, token: string): RunningAttempt | undefined {
  const attempt = latestAttempt(state, worker);
  return isRunning(attempt) && attempt.token === token ? attempt : undefined;
}

/** Records the end of an attempt, and removes its scratch folder. All of its processes must have exited. */
export async function recordEnd(journal: Journal, request: EndRequest): Promise<EndResult> {
  const { root } = journal;
  releaseReserve(root, request.token);
  for (;;) {
    try {
      const result = await journal.withLock((state) => appendEnd(journal, state, request));
      if (result.isOver) remove(scratchDir(root, request.token));
      return result;
    } catch (error) {
      if (!isDiskFull(error) || !request.onDiskFull) throw error;
      request.onDiskFull();
      await sleep(DISK_FULL_RETRY_MS);
    }
  }
}

function appendEnd(journal: Journal, state: FleetState, request: EndRequest): EndResult {
  const { worker, token, endEvent, wakesSupervisor } = request;
  const attempt = openAttempt(state, worker, token);
  if (!attempt) return { isOver: true };
  const event = endEvent(attempt);
  if (!event) return { isOver: false };
  // Start the supervisor first. Otherwise a reader could see a fleet with no live process, and report it as lost.
  const isSessionGone =
    wakesSupervisor && !state.isStopped && warnOnFailure("restart the supervisor", () => !reviveSupervisor(journal));
  appendWithStatusFiles(journal, [event]);
  if (isSessionGone) removeEnvironmentIfIdle(journal.root);
  return { isOver: true, event };
}

/** The saved environment holds API keys. The supervisor usually removes it, but without a tmux session there is none. */
function removeEnvironmentIfIdle(root: string): void {
  // Read the whole journal, because a runner's own is complete only for its worker.
  if (runningAttempts(new Journal(root).read()).length === 0) removeEnvironment(privateDir(root));
}
