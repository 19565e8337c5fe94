import { lineAround, type Span } from "./excerpt.ts";
import type { Problem } from "./problems.ts";
import { quote } from "./quoting.ts";

const CURLY_QUOTE = /[“”„‟‘’‚«»]/;

/** The message for each of jsonc-parser's error names. */
const MESSAGES: Record<string, string> = {
  PropertyNameExpected: "expected a key in double quotes",
  ValueExpected: "expected a value",
  ColonExpected: 'expected ":" after the key',
  CommaExpected: "expected a comma before this",
  CloseBraceExpected: 'the file ends before the closing "}"',
  CloseBracketExpected: 'the file ends before the closing "]"',
  EndOfFileExpected: 'unexpected text after the closing "}"',
  UnexpectedEndOfComment: 'this comment has no closing "*/"',
  UnexpectedEndOfString: "this text has no closing quote on its line; write a line break as \\n",
  UnexpectedEndOfNumber: "this number is incomplete",
  InvalidUnicode: "\\u needs four hexadecimal digits; write a backslash itself as \\\\",
  InvalidEscapeCharacter: "this text has an unknown escape; write a backslash itself as \\\\",
  InvalidCharacter: "this text holds a control character; write a tab as \\t",
};

/** Advice for text that other languages, editors and chat windows leave in JSON, by how the unexpected token starts. */
const COMMON_MISTAKES: [start: RegExp, advice: string][] = [
  [/^'/, "JSON needs double quotes"],
  [/^#/, "a comment starts with //"],
  [/^```/, "remove the Markdown fence"],
  [/^(<{7}|={7}|>{7})/, "resolve the merge conflict"],
  [/^(true|false|none|null)$/i, "write true, false or null, in lower case"],
  [/^(NaN|Infinity|undefined)$/, "JSON has no such value; leave the key out"],
  [/^\.\d/, "a number starts with a digit, as in 0.5"],
  [/^[\p{L}$_~]/u, "keys and text go in double quotes"],
];

export function explainSyntaxError(text: string, code: string, at: Span): Problem {
  const token = text.slice(at.offset, at.offset + at.length);
  const isInvalidSymbol = code === "InvalidSymbol";
  const curly = token.search(CURLY_QUOTE);
  if (curly !== -1 && (isInvalidSymbol || code === "UnexpectedEndOfString")) {
    const mark = { offset: at.offset + curly, length: 1 };
    return { at: mark, message: "a curly quote cannot open or close text in JSON", hint: 'use a straight "' };
  }
  if (isInvalidSymbol) return explainUnexpectedToken(text, token, at);
  if (/\d,$/.test(text.slice(Math.max(0, at.offset - 2), at.offset)) && /^\d/.test(token)) {
    return { at, message: "a number cannot hold a comma", hint: "write it as 2500 or 2.50" };
  }
  return { at, message: MESSAGES[code] ?? "this is not valid JSON" };
}

function explainUnexpectedToken(text: string, token: string, at: Span): Problem {
  if (/^[\p{Z}\p{C}]/u.test(token)) {
    const code = (token.codePointAt(0) ?? 0).toString(16).toUpperCase().padStart(4, "0");
    return { at, message: `unexpected invisible character U+${code}`, hint: "delete it, or use a plain space" };
  }
  // After a curly closing quote, the string runs on to the next straight quote, so the parser fails only there.
  const hint = CURLY_QUOTE.test(text.slice(lineAround(text, at.offset).start, at.offset))
    ? 'a curly quote earlier on this line may be meant as a straight "'
    : COMMON_MISTAKES.find(([start]) => start.test(token))?.[1];
  return { at, message: `unexpected ${quote(token)}`, hint };
}
