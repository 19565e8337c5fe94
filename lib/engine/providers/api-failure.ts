import type { AgentResult } from "./agent-events.ts";

// Gemini CLI, Qwen Code and pi report an API error only as the service's own text, so that text is classified here.

/** Matches a quota that resets with time. It does not match a plain rate limit or an account without credit. */
const LIMIT_MESSAGE =
  /usage.limit|exhausted your (daily quota|capacity)|quota will reset|(hour|daily|week|month)\w* (allocated )?(quota|limit) (exceeded|reached)/i;

/** "Your quota will reset after 2h3m4s.", "Suggested retry after 3600s.", "Try again in ~52 min." */
const WAIT = /(?:reset|retry|try again) (?:after|in) (~?)((?:[\d.]+ ?[dhms][a-z]* ?){1,4})/i;

const UNIT_MS: Record<string, number> = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 };

/**
 * Classifies an error as a usage limit or an API error. `at` is its time in milliseconds since the epoch, or 0 or NaN
 * if unknown.
 */
export function apiFailure(detail: string, at: number): AgentResult {
  if (!LIMIT_MESSAGE.test(detail)) return { outcome: "api-error", detail };
  const wait = waitIn(detail);
  return { outcome: "usage-limit", detail, resetsAt: at && wait ? Math.ceil(at + wait) : null };
}

function waitIn(detail: string): number {
  const [, isRounded, parts = ""] = WAIT.exec(detail) ?? [];
  const amounts = [...parts.toLowerCase().matchAll(/([\d.]+) ?(ms|[dhms])/g)].map(
    // A rounded time may have been rounded down, so one more unit is added.
    ([, count, unit = ""]) => (Number(count) + (isRounded ? 1 : 0)) * (UNIT_MS[unit] ?? 0),
  );
  return amounts.reduce((sum, amount) => sum + amount, 0);
}
