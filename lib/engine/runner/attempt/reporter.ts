import { recordSpend, type Spender } from "../../budget/ledger.ts";
import type { Progress } from "../../journal/events.ts";
import type { Journal } from "../../journal/journal.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";

/** Budgets depend on the spend, so a change in it is saved at this pace. */
const TICK_MS = 200;

/** A change in nothing but the agent's latest message is saved at this pace. */
const MESSAGE_INTERVAL_MS = 2000;

export interface Reporter {
  /** Saves the progress now or soon. Throws if the journal did not take this report or an earlier one. */
  report(progress: Progress): void;
  /** Saves a report that is still waiting. */
  flush(): void;
  /** Stops the timer and books the final spend in the ledger. The journal gets it with the attempt's end. */
  finish(progress: Progress): void;
}

const differs = (a: Progress, b: Progress): boolean => JSON.stringify(a) !== JSON.stringify(b);

/** Saves an attempt's progress in the journal and the ledger, seldom enough to keep both small. */
export function startReporter(
  journal: Journal,
  spender: Spender,
  initial: Progress,
  onSaved: (progress: Progress) => void,
): Reporter {
  let latest = initial;
  let saved = initial;
  let booked = initial.spend ?? [];
  let timer: NodeJS.Timeout | undefined;
  let ticksSinceSave = 0;
  let journalError: unknown;

  /** If the ledger cannot be written, the next call books the missing amount too. */
  function bookUpTo({ spend }: Progress): void {
    warnOnFailure(`book the spend of ${spender.worker} in the ledger`, () => {
      recordSpend(spender, spend ?? [], booked);
      booked = spend ?? [];
    });
  }

  function save(): void {
    saved = latest;
    ticksSinceSave = 0;
    bookUpTo(saved);
    try {
      journal.append({ type: "progress", worker: spender.worker, token: spender.token, progress: saved });
    } catch (error) {
      // This may run in a timer, so the next report throws it.
      journalError = error;
    }
    onSaved(saved);
  }

  function tick(): void {
    const isUrgent = differs({ ...latest, message: "" }, { ...saved, message: "" });
    const hasNewMessage = latest.message !== saved.message;
    const isMessageDue = ++ticksSinceSave * TICK_MS >= MESSAGE_INTERVAL_MS || !saved.message || timer === undefined;
    if (isUrgent || (hasNewMessage && isMessageDue)) save();
    timer = isUrgent || hasNewMessage ? setTimeout(tick, TICK_MS) : undefined;
  }

  return {
    report(progress) {
      latest = progress;
      if (timer === undefined) tick();
      if (journalError) throw journalError;
    },
    flush() {
      if (differs(latest, saved)) save();
    },
    finish(progress) {
      clearTimeout(timer);
      timer = undefined;
      latest = progress;
      bookUpTo(progress);
    },
  };
}
