import { monotonicMs } from "../../../system/process/process.ts";

const LONGEST_TIMER_MS = 2 ** 31 - 1;
const SHORTEST_TIMER_MS = 10;

/** Measures an attempt's working time. It ignores changes of the system time, and stops while the machine sleeps. */
export interface Clock {
  elapsedMs(): number;
  isPastLimit(): boolean;
  pause(): void;
  resume(): void;
  /** Calls `action` when the limit is reached. Returns a function that cancels this. */
  atLimit(action: () => void): () => void;
}

/** A limit of 0 means no limit. `earlierMs` is the time that the attempt worked before it was suspended. */
export function startClock(limitMs: number, earlierMs: number): Clock {
  let countedMs = earlierMs;
  let runningSince: number | undefined = monotonicMs();

  const elapsedMs = (): number => countedMs + (runningSince === undefined ? 0 : monotonicMs() - runningSince);
  const isPastLimit = (): boolean => limitMs > 0 && elapsedMs() >= limitMs;

  return {
    elapsedMs,
    isPastLimit,
    pause() {
      countedMs = elapsedMs();
      runningSince = undefined;
    },
    resume() {
      runningSince ??= monotonicMs();
    },
    atLimit(action) {
      let timer: NodeJS.Timeout | undefined;
      const wait = (): void => {
        const leftMs = Math.min(Math.max(limitMs - elapsedMs(), SHORTEST_TIMER_MS), LONGEST_TIMER_MS);
        timer = setTimeout(() => (isPastLimit() ? action() : wait()), leftMs);
      };
      if (limitMs > 0) wait();
      return () => clearTimeout(timer);
    },
  };
}
