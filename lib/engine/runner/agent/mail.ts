import type { Mail } from "../../journal/events.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import { type AttemptContext, currentRecord } from "../attempt/context.ts";

/** Returns the messages that wait for the worker, oldest first. */
export const waitingMail = (context: AttemptContext): Mail[] => currentRecord(context)?.inbox ?? [];

/** Whether an agent that has succeeded must run again to read its messages before it counts as DONE. */
export const mustReadMail = (context: AttemptContext): boolean => waitingMail(context).length > 0;

/** Puts messages that were delivered but never answered back into the inbox, for the next attempt. */
export function returnMail({ journal, worker }: AttemptContext, unanswered: Mail[]): void {
  for (const mail of unanswered) {
    warnOnFailure(`put the message ${mail.id} back into the inbox of ${worker.id}`, () =>
      journal.append({ type: "mailed", worker: worker.id, mail }),
    );
  }
}
