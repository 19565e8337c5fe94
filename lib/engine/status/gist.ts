const TICKING = new Set(["timestamp", "elapsed", "elapsed_seconds", "last_activity", "last_activity_at"]);

/** Of one status or several, all but what the passing of time changes. */
export const gistOf = (seen: object): string => JSON.stringify(seen, withoutTime);

function withoutTime(this: Record<string, unknown>, key: string, value: unknown): unknown {
  // A STUCK worker's detail says for how long, and a worker's item under `attention` repeats its detail.
  const tellsTime = (key === "detail" && this.status === "STUCK") || (key === "text" && Boolean(this.worker));
  return TICKING.has(key) || tellsTime ? undefined : value;
}
