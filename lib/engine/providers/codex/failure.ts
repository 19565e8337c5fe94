import type { AgentResult } from "../agent-events.ts";

const LIMIT_MESSAGE = /You['’]ve hit your usage limit/i;

/** "Try again at Apr 14th, 2026 3:05 PM", in local time; the date is left out when it is today's. */
const RESET_TIME = /try again at (?:(\w{3} \d+)\w\w, (\d{4}) )?(\d+:\d\d [AP]M)/i;

const MINUTE_MS = 60_000;

export function failureOf(message: string): AgentResult {
  const detail = message || "Codex gave no reason";
  if (!LIMIT_MESSAGE.test(message)) return { outcome: "api-error", detail };
  return { outcome: "usage-limit", detail, resetsAt: resetTimeIn(message) };
}

function resetTimeIn(message: string): number | null {
  const [, day, year, time] = RESET_TIME.exec(message) ?? [];
  if (!time) return null;
  const start = Date.parse(`${day ? `${day} ${year}` : new Date().toDateString()} ${time}`);
  // The message leaves out the seconds, so the limit is only sure to have reset at the end of that minute.
  return Number.isNaN(start) ? null : start + MINUTE_MS;
}
