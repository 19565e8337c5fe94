import { readProcFile } from "./proc.ts";
import { TRAITS } from "./traits.ts";

// On macOS, Node has no clock that stops while the machine sleeps. There a timer looks at the clock every second, and a
// much longer gap between two looks counts as sleep.

const BEAT_MS = 1000;
const SHORTEST_SLEEP_MS = 5000;
const LONGEST_TIMER_MS = 2 ** 31 - 1;

interface Beats {
  lastAt: number;
  asleepMs: number;
}

/** Each bundle has its own copy of this module, and all must agree on the time. */
const BEATS = Symbol.for("tmux-fleet:beats");
const shared = globalThis as { [BEATS]?: Beats };

const systemMs = (): number => Number(process.hrtime.bigint() / 1000n) / 1000;

function beat(): Beats {
  const now = systemMs();
  if (!shared[BEATS]) setInterval(beat, BEAT_MS).unref();
  shared[BEATS] ??= { lastAt: now, asleepMs: 0 };
  const beats = shared[BEATS];
  if (now - beats.lastAt > SHORTEST_SLEEP_MS) beats.asleepMs += now - beats.lastAt - BEAT_MS;
  beats.lastAt = now;
  return beats;
}

/** Milliseconds on a clock that cannot be set, and that stops while the machine sleeps. */
export function awakeMs(): number {
  if (TRAITS.clockStopsInSleep) return systemMs();
  const { lastAt, asleepMs } = beat();
  return lastAt - asleepMs;
}

/** Calls `action` once the machine has been awake for `ms`. Returns a function that cancels this. */
export function afterAwakeMs(ms: number, action: () => void): () => void {
  const deadline = awakeMs() + ms;
  let timer: NodeJS.Timeout;
  const wait = (): void => {
    const leftMs = Math.min(Math.max(deadline - awakeMs(), 1), LONGEST_TIMER_MS);
    timer = setTimeout(() => (awakeMs() >= deadline ? action() : wait()), leftMs);
  };
  wait();
  return () => clearTimeout(timer);
}

/** Returns a number that grows by the length of each sleep. Linux counts sleep in its uptime. */
const totalAsleepMs = (): number =>
  TRAITS.clockStopsInSleep
    ? Number.parseFloat(readProcFile("/proc/uptime") ?? "") * 1000 - systemMs()
    : beat().asleepMs;

/** Returns a function that tells how long the machine has slept since the last call. Setting the time is no sleep. */
export function watchForSleep(): () => number {
  let wallAhead = Date.now() - awakeMs();
  let total = totalAsleepMs();
  return () => {
    const aheadBefore = wallAhead;
    wallAhead = Date.now() - awakeMs();
    if (wallAhead - aheadBefore < BEAT_MS) return 0;
    const totalBefore = total;
    total = totalAsleepMs();
    return total - totalBefore >= BEAT_MS ? Math.round(total - totalBefore) : 0;
  };
}
