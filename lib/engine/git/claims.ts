import { shorten } from "../../system/text/text.ts";

export const CLAIMS = ["what_done", "what_tested", "errors", "next_steps"] as const;

export type Claims = Record<(typeof CLAIMS)[number], string>;

const TITLES: [keyof Claims, RegExp][] = [
  ["what_done", /^(what (was |i |i've |is )?(done|did|changed)|done|summary|changes( made)?)$/],
  ["what_tested", /^(what (was |i )?tested|tested|tests?( run)?|testing|verification)$/],
  ["errors", /^(errors?( encountered)?|problems|(known )?issues|blockers)$/],
  ["next_steps", /^(next steps?|next|follow[- ]ups?|to ?do)$/],
];

/** Matches `## Title`, `**Title**` and `Title: text`, with or without a number or a bullet. */
const HEADING =
  /^ {0,3}(?:#+ *)?(?:\d\. |[-*] (?=\*\*))?[*_]{0,2}([a-z][a-z' _-]{1,24}?)[*_]{0,2}(?::[*_]{0,2}\s*(.*)|\s*)$/i;

const MAX_CLAIM_LENGTH = 4000;

/** Splits an agent's final message into claims by its headings. Text before any heading counts as `what_done`. */
export function parseClaims(message: string): Claims {
  const parts: Record<keyof Claims, string[]> = { what_done: [], what_tested: [], errors: [], next_steps: [] };
  let current: keyof Claims = "what_done";
  let isInCode = false;
  for (const line of message.slice(0, 25 * MAX_CLAIM_LENGTH).split(/\r?\n/)) {
    if (/^\s*```/.test(line)) isInCode = !isInCode;
    const [, title = "", rest = ""] = (!isInCode && HEADING.exec(line)) || [];
    const field = TITLES.find(([, pattern]) => pattern.test(title.toLowerCase().replaceAll("_", " ").trim()))?.[0];
    const isHeading = field !== undefined && /^\s*[#_]|[*:]/.test(line);
    if (isHeading) current = field;
    parts[current].push(isHeading ? rest : line);
  }
  const text = (field: keyof Claims): string =>
    shorten(
      parts[field]
        .join("\n")
        .trim()
        .replace(/^(none|n\/a)\.?$/i, ""),
      MAX_CLAIM_LENGTH,
    );
  return {
    what_done: text("what_done"),
    what_tested: text("what_tested"),
    errors: text("errors"),
    next_steps: text("next_steps"),
  };
}
