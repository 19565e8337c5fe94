/** Small amounts get four decimals, because one response can cost a fraction of a cent. */
export const formatUsd = (usd: number): string => `$${usd.toFixed(usd === 0 || usd >= 10 ? 2 : usd >= 1 ? 3 : 4)}`;

/** Shows a cap with two decimals, or with more if the operator wrote more. */
export const formatCap = (usd: number): string => `$${Number(usd.toFixed(2)) === usd ? usd.toFixed(2) : round(usd)}`;

/** `~` marks an estimate, and `?` a cost that is not known. */
export const formatCost = (usd: number | null, isEstimate: boolean): string =>
  usd === null ? "?" : `${isEstimate ? "~" : ""}${formatUsd(usd)}`;

/** Rounds away the floating-point error in a sum of dollars. */
export const round = (usd: number): number => Math.round(usd * 1e8) / 1e8;

export function formatDuration(ms: number): string {
  const seconds = Math.max(0, Math.round(ms / 1000));
  if (seconds < 60) return `${seconds}s`;
  const minutes = Math.floor(seconds / 60);
  return minutes < 60 ? `${minutes}m ${seconds % 60}s` : `${Math.floor(minutes / 60)}h ${minutes % 60}m`;
}

export function formatCount(count: number): string {
  if (count < 10_000) return `${count}`;
  return count < 1e6 ? `${(count / 1e3).toFixed(1)}k` : `${(count / 1e6).toFixed(2)}M`;
}

const twoDigits = (part: number): string => `${part}`.padStart(2, "0");

export function localDate(time: number): string {
  const date = new Date(time);
  return [date.getFullYear(), date.getMonth() + 1, date.getDate()].map(twoDigits).join("-");
}

export const localClock = (time: number): string => new Date(time).toTimeString().slice(0, 8);

export const localTime = (time: number): string => `${localDate(time)} ${localClock(time).slice(0, 5)}`;

export const isoTime = (time: number): string => new Date(time).toISOString();

/** Formats a time for a file name. The result sorts by time and has no colon. */
export const timeStamp = (time: number): string => isoTime(time).replace(/[-:.]/g, "");
