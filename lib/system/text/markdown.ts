import { oneLine, stripControl } from "./text.ts";

/** Escapes text into one line of Markdown that cannot add markup, end a table cell or mention a person. */
export const markdownText = (text: string): string =>
  oneLine(text, 2000)
    .replace(/[\\`*[\]|~#!$]|(?<![\p{L}\p{N}])_|_(?![\p{L}\p{N}])/gu, "\\$&")
    .replace(/[&<>]/g, (char) => ({ "&": "&amp;", "<": "&lt;", ">": "&gt;" })[char] ?? char)
    .replace(/(?<!\w)@(?=\w)/g, "@\u2060");

const longestBacktickRun = (text: string): number =>
  (text.match(/`+/g) ?? []).reduce((longest, run) => Math.max(longest, run.length), 0);

export function codeSpan(text: string): string {
  const line = oneLine(text, 2000);
  const ticks = "`".repeat(longestBacktickRun(line) + 1);
  return ticks.length === 1 ? `\`${line}\`` : `${ticks} ${line} ${ticks}`;
}

/** The fence is longer than any in the text, so that the text cannot close it. */
export function codeBlock(text: string, language = "text"): string {
  const content = stripControl(text).trimEnd();
  const fence = "`".repeat(Math.max(3, longestBacktickRun(content) + 1));
  return `${fence}${language}\n${content}\n${fence}`;
}

/**
 * The first row is the header, and the cells must already be Markdown. `alignment` has an `l` or an `r` for each
 * column.
 */
export function markdownTable([head = [], ...rows]: string[][], alignment: string): string {
  const rule = [...alignment].map((side) => (side === "r" ? "---:" : "---"));
  return [head, rule, ...rows].map((cells) => `| ${cells.join(" | ")} |`).join("\n");
}

/** Replaces `~`, since in Markdown two on a line would strike out the text between them. */
export const withoutTildes = (figures: string): string => figures.replaceAll("~", "≈");
