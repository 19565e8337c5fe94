import { oneLine } from "../../../system/text/text.ts";
import type { Outcome } from "../../journal/events.ts";

// An agent whose CLI has succeeded may still say that the task is not done. This comes before all other gates, and before
// the work is committed, so that the commit is marked as unfinished.

/** The lines are inside sentences, so that an agent which repeats its prompt does not declare anything. */
export const DECLARE_OUTCOME_NOTE =
  "If you could not do the task, end your final message with the line `FLEET: failed <why>`. If you need a decision " +
  "before you can go on, end it with the line `FLEET: question <your question>`, and you will get the answer in this " +
  "conversation. If you did the task, write neither line.";

/** Emphasis and code marks may stand around the line, around "FLEET" or around the word after it. */
const DECLARATION = /^[\s*_`]*fleet[*_`]*\s*:[\s*_`]*(failed|question)(?![\p{L}\p{N}'’]|[-_][\p{L}\p{N}])(.*)$/isu;

const MAX_TEXT_LENGTH = 1000;

/** Returns the outcome that the last non-blank line of a final message declares, if it declares one. */
export function declaredOutcome(finalMessage: string): Outcome | undefined {
  const message = finalMessage.trimEnd();
  const line = message.slice(message.lastIndexOf("\n") + 1);
  const [, word, rest = ""] = DECLARATION.exec(line) ?? [];
  if (!word) return undefined;
  const text = withoutMarks(line, rest) || message.slice(0, -line.length).trim().slice(-MAX_TEXT_LENGTH);
  const isFailure = word.toLowerCase() === "failed";
  const detail = oneLine(text, MAX_TEXT_LENGTH) || (isFailure ? "it gave no reason" : "it did not say what it needs");
  return { status: "FAILED", reason: isFailure ? "gave-up" : "question", detail };
}

/** Returns the text after the declaring word, without the punctuation before it and the marks that close the line's own. */
function withoutMarks(line: string, rest: string): string {
  const opening = /^\s*([*_`]*)/.exec(line)?.[1] ?? "";
  const closing = [...opening].reverse().join("");
  const inner = closing && rest.endsWith(closing) ? rest.slice(0, -closing.length) : rest;
  return inner.replace(/^[*_`]*(?:\s*[:.,–—]|\s+-(?=\s))?[*_`]*(?=\s|$)/, "").trim();
}
