import type { Mail } from "../../journal/events.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import { type AttemptContext, currentCapUsd, currentRecord } from "../attempt/context.ts";
import { exhaustedLimit } from "./limits.ts";

/** Returns the messages that wait for the worker, oldest first. */
export const waitingMail = (context: AttemptContext): Mail[] => currentRecord(context)?.inbox ?? [];

/**
 * Whether an agent that has succeeded must run again to read its messages before it counts as DONE.
 *
 * If it has no money, turns or time left for that, a message from another worker waits for the next attempt, and the
 * finished work stands. A message from the operator is part of the task, so the attempt then fails at its limit.
 */
export function mustReadMail(context: AttemptContext): boolean {
  const { worker, progress, clock } = context;
  const mail = waitingMail(context);
  if (mail.length === 0) return false;
  const canRunAgain = !clock.isPastLimit() && !exhaustedLimit(worker, currentCapUsd(context), progress);
  return canRunAgain || mail.some(({ from }) => from === null);
}

/** Puts messages that were delivered but never answered back into the inbox, for the next attempt. */
export function returnMail({ journal, worker }: AttemptContext, unanswered: Mail[]): void {
  for (const mail of unanswered) {
    warnOnFailure(`put the message ${mail.id} back into the inbox of ${worker.id}`, () =>
      journal.append({ type: "mailed", worker: worker.id, mail }),
    );
  }
}
