import { sleep } from "../../../system/process/process.ts";
import { localClock } from "../../../system/text/format.ts";
import { oneLine } from "../../../system/text/text.ts";
import type { Outcome } from "../../journal/events.ts";
import { type AttemptContext, currentCapUsd, recordStall } from "../attempt/context.ts";
import { exhaustedLimit } from "./limits.ts";

const FIRST_WAIT_MS = 3000;
const LONGEST_WAIT_MS = 5 * 60_000;

/** The attempt holds its slot while it waits, so a service that asks for longer than this counts as out. */
const LONGEST_STATED_WAIT_MS = 60 * 60_000;

/** Returns how long to wait before the next retry. A random part keeps workers that failed together from retrying together. */
export const retryWaitMs = (retries: number, statedMs: number): number =>
  Math.max(statedMs, Math.min(FIRST_WAIT_MS * 2 ** retries, LONGEST_WAIT_MS)) + Math.random() * 1000;

/**
 * If the run failed for a passing reason and `transient_retries` allows another, waits for it and returns true. A kill ends
 * the wait early. The wait does not count as the attempt's time.
 */
export async function waitForRetry(context: AttemptContext, outcome: Outcome): Promise<boolean> {
  const { worker, signal, progress, fault, retries } = context;
  if (outcome.status !== "FAILED" || fault?.kind !== "transient" || retries >= worker.transient_retries) return false;
  if (signal.aborted || exhaustedLimit(worker, currentCapUsd(context), progress)) return false;
  if (fault.waitMs > LONGEST_STATED_WAIT_MS) return false;

  const waitMs = retryWaitMs(retries, fault.waitMs);
  context.retries++;
  const when = `retry ${context.retries} of ${worker.transient_retries} at ${localClock(Date.now() + waitMs)}`;
  recordStall(context, "retry", `${when}, after: ${oneLine(outcome.detail, 200)}`);
  try {
    await sleep(waitMs, signal);
  } catch (error) {
    if (!signal.aborted) throw error;
  }
  recordStall(context, "retry", null);
  return true;
}
