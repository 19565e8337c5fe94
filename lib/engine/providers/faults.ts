import type { Fault } from "../journal/events.ts";

// The CLIs report a service's error only as text, so these patterns hold the words of the services and of the CLIs.

const NO_CREDIT =
  /credit balance is too low|insufficient[_ ](quota|credits?|balance|funds)|out of credits|billing[_ ]error|payment required|check your plan and billing/i;

const NO_LOGIN =
  /\bunauthori[sz]ed\b|unauthenticated|failed to authenticate|authentication[_ ](error|failed)|not (logged|signed) in|run \/login|(log|sign) in again|(invalid|incorrect|missing|no)[_ -](x-)?api[_ -]key|api key (is )?(not valid|expired)|token (has )?(expired|been revoked|revoked)|token could not be refreshed|organization has been disabled|no auth type is selected/i;

const PASSING =
  /overloaded|high demand|at capacity|internal (server )?error|bad gateway|service unavailable|gateway time-?out|too many requests|rate[_ ]limit|resource[_ ]exhausted|timed out|connection (error|refused|reset|closed|failed|lost)|unable to connect|stream (disconnected|closed|ended)|error sending request|fetch failed|socket hang up|socket connection was closed|premature close|network error|\bterminated\b|\bE(CONNRESET|CONNREFUSED|TIMEDOUT|PIPE|AI_AGAIN|NOTFOUND|NETUNREACH)\b/i;

/** A number counts as an HTTP status only where the CLIs print one, since a message may also hold counts and ports. */
const STATUS = /(?:^|API Error:? |status(?: code)?:? |"code": ?|HTTP |rejected \()([45]\d\d)\b/i;

/** "Your quota will reset after 2h3m4s.", "Suggested retry after 3600s.", "Try again in ~52 min." */
const WAIT = /(?:reset|retry|try again) (?:after|in) (~?)((?:[\d.]+ ?[dhms][a-z]* ?){1,4})/i;

const UNIT_MS: Record<string, number> = { d: 86_400_000, h: 3_600_000, m: 60_000, s: 1000, ms: 1 };

/** Returns what an API error says about the provider, or undefined if the request itself was at fault. */
export function faultIn(error: string): Fault | undefined {
  const status = Number(STATUS.exec(error)?.[1]);
  // Google words its per-minute limit as OpenAI words an empty account, but adds when to try again.
  if (status === 402 || (NO_CREDIT.test(error) && statedWaitMs(error) === 0)) return "credit";
  if (status === 401 || NO_LOGIN.test(error)) return "login";
  if (status) return status >= 500 || status === 408 || status === 429 ? "transient" : undefined;
  return PASSING.test(error) || statedWaitMs(error) > 0 ? "transient" : undefined;
}

/** Returns how long an error asks the caller to wait, or 0 if it does not say. */
export function statedWaitMs(error: string): number {
  const [, isRounded, parts = ""] = WAIT.exec(error) ?? [];
  const amounts = [...parts.toLowerCase().matchAll(/([\d.]+) ?(ms|[dhms])/g)].map(
    // A rounded time may have been rounded down, so one more unit is added.
    ([, count, unit = ""]) => (Number(count) + (isRounded ? 1 : 0)) * (UNIT_MS[unit] ?? 0),
  );
  return amounts.reduce((sum, amount) => sum + amount, 0) || 0;
}
