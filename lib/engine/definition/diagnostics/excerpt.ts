import { printable } from "./quoting.ts";

/** A range in a file's text. */
export interface Span {
  offset: number;
  length: number;
}

const MAX_WHOLE_LINE_LENGTH = 140;
/** How many characters of a longer line are shown before, in and after the span. */
const SHOWN = { before: 60, marked: 60, after: 30 } as const;
const WIDE =
  /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Hangul}\p{Emoji_Presentation}\u3000-\u303f\uff01-\uff60]/gu;

/** Returns where a span starts, as `line:column`, and two lines to print: its line, and carets with the hint. */
export function excerpt(text: string, span: Span, hint: string | undefined): { position: string; lines: string[] } {
  const { line, start, end } = lineAround(text, span.offset);
  const room = end - start <= MAX_WHOLE_LINE_LENGTH ? { before: end, marked: end, after: end } : SHOWN;
  const markEnd = Math.min(span.offset + span.length, span.offset + room.marked, end);
  const from = Math.max(start, span.offset - room.before);
  const to = Math.min(end, markEnd + room.after);
  const shown = (first: number, last: number): string => printable(text.slice(first, last).replaceAll("\t", "  "));

  const before = (from > start ? "…" : "") + shown(from, span.offset);
  const marked = shown(span.offset, markEnd);
  const after = shown(markEnd, to) + (to < end ? "…" : "");
  const carets = " ".repeat(widthOf(before)) + "^".repeat(Math.max(1, widthOf(marked)));
  const gutter = `  ${line}`;
  return {
    position: `${line}:${span.offset - start + 1}`,
    lines: [`${gutter} | ${before}${marked}${after}`, `${" ".repeat(gutter.length)} | ${carets} ${hint ?? ""}`].map(
      (row) => row.trimEnd(),
    ),
  };
}

/** Returns the number of the line that contains `offset`, and the offsets of its start and end. */
export function lineAround(text: string, offset: number): { line: number; start: number; end: number } {
  let line = 1;
  let start = 0;
  let end = text.indexOf("\n");
  while (end !== -1 && end < offset) {
    line++;
    start = end + 1;
    end = text.indexOf("\n", start);
  }
  return { line, start, end: end === -1 ? text.length : end };
}

/** Estimates the width in terminal columns, well enough to keep the carets under CJK text and accents. */
const widthOf = (text: string): number => [...text.replace(/[\p{M}\p{Cf}]/gu, "").replace(WIDE, "  ")].length;
