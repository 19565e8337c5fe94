const TIME_FIELDS = new Set(["timestamp", "elapsed", "elapsed_seconds", "last_activity", "last_activity_at"]);

/** Returns a status or an overview as JSON, without the fields that change merely because time passes. */
export const changeKeyOf = (seen: object): string => JSON.stringify(seen, withoutTime);

function withoutTime(this: Record<string, unknown>, key: string, value: unknown): unknown {
  // A STUCK worker's detail says for how long, and a worker's item under `attention` repeats its detail.
  const tellsTime = (key === "detail" && this.status === "STUCK") || (key === "text" && Boolean(this.worker));
  return TIME_FIELDS.has(key) || tellsTime ? undefined : value;
}
