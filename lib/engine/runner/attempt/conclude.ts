import { bestEffort, isDiskFull, remove } from "../../../system/fs/files.ts";
import { sleep } from "../../../system/process/process.ts";
import type { JournalEvent } from "../../journal/events.ts";
import { Journal } from "../../journal/journal.ts";
import { isRunning, latestAttempt, type RunningAttempt, runningAttempts } from "../../journal/state.ts";
import { removeEnvironment } from "../../state-dir/environment.ts";
import { privateDir, scratchDir } from "../../state-dir/user-dirs.ts";
import { appendAndDerive } from "../../status/derived-files.ts";
import { reviveSupervisor } from "../../tmux/monitor.ts";
import { releaseReserve } from "./reserve.ts";

export type Conclusion = Extract<JournalEvent, { type: "ended" | "suspended" }>;

export interface Concluding {
  worker: string;
  token: string;
  /** Called under the lock, and only if the attempt is still this runner's. Undefined where it goes on after all. */
  conclusion(attempt: RunningAttempt): Conclusion | undefined;
  /** Called while the disk is too full to take the record. Without it, that is an error. */
  onDiskFull?(): void;
  /** Whether the fleet is to go on by itself, with a new supervisor if need be. */
  wakesSupervisor: boolean;
}

/** Records the end of a runner's work. Its processes are gone by now, so nothing can follow it. False if it goes on. */
export async function conclude(journal: Journal, concluding: Concluding): Promise<boolean> {
  const { root } = journal;
  releaseReserve(root, concluding.token);
  for (;;) {
    try {
      const isOver = await journal.decide(() => record(journal, concluding));
      if (isOver) remove(scratchDir(root, concluding.token));
      return isOver;
    } catch (error) {
      if (!isDiskFull(error) || !concluding.onDiskFull) throw error;
      concluding.onDiskFull();
      await sleep(1000);
    }
  }
}

function record(journal: Journal, { worker, token, conclusion, wakesSupervisor }: Concluding): boolean {
  const state = journal.read();
  const attempt = latestAttempt(state, worker);
  if (!isRunning(attempt) || attempt.token !== token) return true;
  const event = conclusion(attempt);
  if (!event) return false;
  // The supervisor comes first, so that no reader sees a fleet with nobody at work and takes it for lost.
  let isOrphaned = false;
  bestEffort(() => {
    isOrphaned = wakesSupervisor && !state.isStopped && !reviveSupervisor(journal);
  });
  appendAndDerive(journal, worker, event);
  if (isOrphaned) forgetKeysIfIdle(journal);
  return true;
}

/** With the session gone there is no supervisor to do this. */
function forgetKeysIfIdle(journal: Journal): void {
  const { root } = journal;
  // The caller's journal may know of its own worker only.
  const whole = new Journal(root).read();
  if (runningAttempts(whole).length === 0) removeEnvironment(privateDir(root));
}
