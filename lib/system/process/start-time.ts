// Where `ps` cannot be run, a process's start time is not known, only that it had started by the time it was seen. That
// still tells it from a later process with the same pid, which starts after that time.

const BY = "by";

export const startedByNow = (): string => `${BY}${Math.ceil(Date.now() / 1000)}`;

export const isExact = (start: string): boolean => !start.startsWith(BY);

/** Whether a process that has the start time `seen` now can be the one that was recorded under the same pid. */
export function isSameStart(recorded: string, seen: string): boolean {
  if (!isExact(seen)) return recorded !== "";
  return isExact(recorded) ? recorded === seen : Number(seen) <= Number(recorded.slice(BY.length));
}
