import { isoTime } from "../../system/text/format.ts";
import type { JournalEntry } from "../journal/events.ts";
import type { Journal } from "../journal/journal.ts";
import { abandonedAttempts, isSupervised, outcomeOfAbandoned } from "../journal/liveness.ts";
import { stateAfter } from "../journal/next-state.ts";
import type { FleetState, RunningAttempt } from "../journal/state.ts";
import { workedMs } from "../journal/state.ts";
import { lastSignOfLife } from "./worker-status.ts";

export interface Observed {
  state: FleetState;
  isSupervised: boolean;
}

/**
 * Reads the journal and checks it against the live processes. An attempt whose processes have died counts as ended, as
 * recovery will later record it.
 */
export function observe(journal: Journal): Observed {
  const { root } = journal;
  for (;;) {
    const state = journal.read();
    const abandoned = abandonedAttempts(root, state);
    const supervised = isSupervised(root, state);
    // A process that is found dead may have recorded a normal end since the journal was read.
    const hasDeadProcess = abandoned.length > 0 || !(supervised || state.isAtRest);
    if (hasDeadProcess && journal.read().position !== state.position) continue;
    const ends = abandoned.map(([id, attempt]) => endOfAbandoned(root, id, attempt));
    return { state: ends.length > 0 ? stateAfter(state, ends) : state, isSupervised: supervised };
  }
}

function endOfAbandoned(root: string, worker: string, attempt: RunningAttempt): JournalEntry {
  const endedAt = lastSignOfLife(root, worker, attempt);
  return {
    at: isoTime(endedAt),
    type: "ended",
    worker,
    token: attempt.token,
    progress: attempt.progress,
    durationMs: workedMs(attempt, endedAt),
    outcome: outcomeOfAbandoned(attempt),
  };
}
