import { escapeFileMentions } from "../../../system/text/text.ts";
import type { Mail, Outcome } from "../../journal/events.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import { type AttemptContext, currentCapUsd, currentRecord } from "../attempt/context.ts";
import { exhaustedLimit } from "./limits.ts";

/** Returns the messages that wait for the worker, oldest first. */
export const waitingMail = (context: AttemptContext): Mail[] => currentRecord(context)?.inbox ?? [];

/**
 * Whether the agent must run again to read its messages before the attempt ends with this outcome.
 *
 * An agent that has succeeded must. But if it has no money, turns or time left for that, a message from another worker
 * waits for the next attempt, and the finished work stands. A message from the operator is part of the task, so the
 * attempt then fails at its limit.
 *
 * An agent that has given up or asked runs again only for the operator's message, which may be the answer. Its reply to
 * another worker would replace what it declared.
 */
export function mustReadMail(context: AttemptContext, outcome: Outcome): boolean {
  const { worker, progress, clock } = context;
  const isDeclared = outcome.status === "FAILED" && (outcome.reason === "gave-up" || outcome.reason === "question");
  const mail = outcome.status === "DONE" || isDeclared ? waitingMail(context) : [];
  if (mail.length === 0 || context.isOutOfRounds) return false;
  const canRunAgain = !clock.isPastLimit() && !exhaustedLimit(worker, currentCapUsd(context), progress);
  const isFromOperator = mail.some(({ from }) => from === null);
  return isDeclared ? canRunAgain && isFromOperator : canRunAgain || isFromOperator;
}

/** Puts messages that were delivered but never answered back into the inbox, for the next attempt. */
export function returnMail({ journal, worker }: AttemptContext, unanswered: Mail[]): void {
  for (const mail of unanswered) {
    warnOnFailure(`put the message ${mail.id} back into the inbox of ${worker.id}`, () =>
      journal.append({ type: "mailed", worker: worker.id, mail }),
    );
  }
}

export function mailText({ from, kind, text }: Mail): string {
  const about = kind === null ? "" : ` (${kind})`;
  return from === null
    ? `Message from the operator${about}:\n${text}`
    : `Message from worker ${from}${about}:\n${escapeFileMentions(text)}`;
}
