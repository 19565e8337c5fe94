import { bestEffort } from "../../../system/fs/files.ts";
import { book, type Spender } from "../../budget/ledger.ts";
import type { Progress } from "../../journal/events.ts";
import type { Journal } from "../../journal/journal.ts";

/** Money is told quickly, since budgets go by it; words alone can wait. */
const PAUSE_MS = { spend: 200, words: 2000 };

export interface Reporter {
  /** Throws where an earlier report could not be saved. */
  report(progress: Progress): void;
  /** Tells what is still held back. */
  flush(): void;
  /** Books the final figures, which the record of the end will hold. */
  settle(progress: Progress): void;
}

/** Tells the journal and the ledger of an attempt's progress, at a pace that keeps both small. */
export function startReporter(
  journal: Journal,
  spender: Spender,
  start: Progress,
  onTold: (progress: Progress) => void,
): Reporter {
  let [latest, told] = [start, start];
  let booked = start.spend ?? [];
  let pause: NodeJS.Timeout | undefined;
  let ticks = 0;
  let failure: unknown;

  const differs = (a: unknown, b: unknown): boolean => JSON.stringify(a) !== JSON.stringify(b);

  function bookUpTo({ spend }: Progress): void {
    bestEffort(() => {
      book(spender, spend ?? [], booked);
      booked = spend ?? [];
    });
  }

  function tell(): void {
    [told, ticks] = [latest, 0];
    bookUpTo(told);
    try {
      journal.append({ type: "progress", worker: spender.worker, token: spender.token, progress: told });
    } catch (error) {
      failure = error;
    }
    onTold(told);
  }

  function tick(): void {
    const isUrgent = differs({ ...latest, message: "" }, { ...told, message: "" });
    const isWaiting = latest.message !== told.message;
    const mayTalk = ++ticks * PAUSE_MS.spend >= PAUSE_MS.words || !told.message || pause === undefined;
    if (isUrgent || (isWaiting && mayTalk)) tell();
    pause = isUrgent || isWaiting ? setTimeout(tick, PAUSE_MS.spend) : undefined;
  }

  return {
    report(progress) {
      latest = progress;
      if (pause === undefined) tick();
      if (failure) throw failure;
    },
    flush() {
      if (differs(latest, told)) tell();
    },
    settle(progress) {
      clearTimeout(pause);
      [latest, pause] = [progress, undefined];
      bookUpTo(progress);
    },
  };
}
