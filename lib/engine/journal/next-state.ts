import { isoTime } from "../../system/text/format.ts";
import type { JournalEntry, JournalEvent } from "./events.ts";
import { fold, workersChangedBy } from "./fold.ts";
import type { Attempt, FleetState, WorkerRecord } from "./state.ts";

/** A state that entries are being added to. The state that it was made from never changes. */
export interface NextState {
  state: FleetState;
  apply(entry: JournalEntry): void;
}

/** Shares each worker's record with `base` until an entry concerns that worker, and only then copies it. */
export function nextState(base: FleetState): NextState {
  const state = { ...base, workers: new Map(base.workers), idleRunners: [...base.idleRunners] };
  return {
    state,
    apply(entry) {
      for (const id of base.workers.size === 0 ? [] : workersChangedBy(entry, base)) {
        const record = base.workers.get(id);
        if (record && state.workers.get(id) === record) state.workers.set(id, copyOfRecord(record));
      }
      fold(state, entry);
    },
  };
}

/** The state as it would be once these events were in the journal. An event without a time happens now. */
export function stateAfter(base: FleetState, events: (JournalEvent & { at?: string })[]): FleetState {
  const next = nextState(base);
  const now = isoTime(Date.now());
  for (const event of events) next.apply({ at: now, ...event });
  return next.state;
}

/** Copies every part that `fold` changes in place. Of the attempts, it changes only the latest. */
function copyOfRecord(record: WorkerRecord): WorkerRecord {
  const attempts = record.attempts.map((attempt, index, all) =>
    index === all.length - 1 ? copyOfAttempt(attempt) : attempt,
  );
  return { ...record, attempts, inbox: [...record.inbox] };
}

function copyOfAttempt(attempt: Attempt): Attempt {
  const { phase } = attempt;
  return {
    ...attempt,
    announced: [...attempt.announced],
    phase:
      phase.kind === "running" ? { ...phase, awaited: [...phase.awaited], run: phase.run && { ...phase.run } } : phase,
  };
}
