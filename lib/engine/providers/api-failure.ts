import type { AgentResult } from "./agent-events.ts";
import { statedWaitMs } from "./faults.ts";

// Gemini CLI, Qwen Code and pi report an API error only as the service's own text, so that text is classified here.

/** Matches a quota that resets with time. It does not match a plain rate limit or an account without credit. */
const LIMIT_MESSAGE =
  /usage.limit|exhausted your (daily quota|capacity)|quota will reset|(hour|daily|week|month)\w* (allocated )?(quota|limit) (exceeded|reached)/i;

/**
 * Classifies an error as a usage limit or an API error. `at` is its time in milliseconds since the epoch, or 0 or NaN
 * if unknown.
 */
export function apiFailure(detail: string, at: number): AgentResult {
  if (!LIMIT_MESSAGE.test(detail)) return { outcome: "api-error", detail };
  const wait = statedWaitMs(detail);
  return { outcome: "usage-limit", detail, resetsAt: at && wait ? Math.ceil(at + wait) : null };
}
