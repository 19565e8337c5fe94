import type { Outcome } from "../../journal/events.ts";

const SECOND_MS = 1000;
const MINUTE_MS = 60 * SECOND_MS;

/** Returns when to resume after a usage limit: at its reset if that lies ahead, or else after a wait that doubles each time. */
export function resumeTime(
  { resetsAt }: Extract<Outcome, { status: "FAILED" }>,
  suspensions: number,
  now: number,
): number {
  if (resetsAt !== undefined && resetsAt > now) return resetsAt;
  const firstWait = resetsAt === undefined ? 5 * MINUTE_MS : SECOND_MS;
  return now + Math.min(firstWait * 2 ** suspensions, 60 * MINUTE_MS);
}
