import { monotonicMs } from "../../../system/process/process.ts";

const LONGEST_TIMER_MS = 2 ** 31 - 1;
const SHORTEST_TIMER_MS = 10;

/** An attempt's time at work. It cannot be set, and stands still while the machine sleeps or the attempt is stalled. */
export class Clock {
  #workedMs = 0;
  #since: number | undefined = monotonicMs();

  /** A limit of 0 is none. */
  constructor(readonly limitMs: number) {}

  /** For the time of the attempt's earlier runners. */
  add(ms: number): void {
    this.#workedMs += ms;
  }

  get elapsedMs(): number {
    return this.#workedMs + (this.#since === undefined ? 0 : monotonicMs() - this.#since);
  }

  setRunning(isRunning: boolean): void {
    this.#workedMs = this.elapsedMs;
    this.#since = isRunning ? monotonicMs() : undefined;
  }

  /** Returns what calls it off. */
  atLimit(action: () => void): () => void {
    let timer: NodeJS.Timeout | undefined;
    const wait = (): void => {
      const leftMs = Math.min(Math.max(this.limitMs - this.elapsedMs, SHORTEST_TIMER_MS), LONGEST_TIMER_MS);
      timer = setTimeout(() => (this.elapsedMs >= this.limitMs ? action() : wait()), leftMs);
    };
    if (this.limitMs > 0) wait();
    return () => clearTimeout(timer);
  }
}
