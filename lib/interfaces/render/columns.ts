import stringWidth from "string-width";

/** Matches text whose characters are all one cell wide, which spares most lines the slow `stringWidth`. */
const NARROW = /^[\x20-\x7e·…→●]*$/;

const widthOf = (text: string): number => (NARROW.test(text) ? text.length : stringWidth(text));

/** Cuts plain text to a number of terminal cells. */
export function fit(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  if (width < 1) return "";
  if (NARROW.test(text)) return `${text.slice(0, width - 1)}…`;
  let [kept, used] = ["", 0];
  for (const { segment } of new Intl.Segmenter().segment(text)) {
    used += widthOf(segment);
    if (used >= width) break;
    kept += segment;
  }
  return `${kept}…`;
}

export function pad(text: string, width: number, align: "left" | "right" = "left"): string {
  const space = " ".repeat(Math.max(0, width - widthOf(text)));
  return align === "left" ? text + space : space + text;
}

/** Breaks plain text between words, and inside one that is too long for a line, as a Chinese sentence is. */
export const wrap = (text: string, width: number): string[] =>
  fill(
    text.split(" ").flatMap((word) => breakWord(word, width)),
    width,
  );

/** Breaks after a comma or a `·` where it can, so that "3 failed" stays together. */
export const wrapPhrases = (text: string, width: number): string[] =>
  fill(
    text.split(/(?<=[,·]) /).flatMap((phrase) => wrap(phrase, width)),
    width,
  ).map((line) => line.replace(/ ·$/, ""));

function fill(pieces: string[], width: number): string[] {
  const lines: string[] = [];
  for (const piece of pieces) {
    const joined = `${lines.at(-1)} ${piece}`;
    if (lines.length > 0 && widthOf(joined) <= width) lines[lines.length - 1] = joined;
    else lines.push(piece);
  }
  return lines;
}

function breakWord(word: string, width: number): string[] {
  if (widthOf(word) <= width) return [word];
  const parts: string[] = [];
  let used = Number.POSITIVE_INFINITY;
  for (const { segment } of new Intl.Segmenter().segment(word)) {
    const cells = widthOf(segment);
    if (used + cells > width) {
      parts.push("");
      used = 0;
    }
    parts[parts.length - 1] += segment;
    used += cells;
  }
  return parts;
}

export const widest = (texts: string[]): number => texts.reduce((most, text) => Math.max(most, widthOf(text)), 0);

/** Returns the lines of a plain table. `rightAligned` holds the indexes of its columns of numbers. */
export function alignRows(rows: string[][], rightAligned: number[] = []): string[] {
  const widths = (rows[0] ?? []).map((_, column) => widest(rows.map((row) => row[column] ?? "")));
  const cell = (text: string, column: number): string =>
    pad(text, widths[column] ?? 0, rightAligned.includes(column) ? "right" : "left");
  return rows.map((row) => row.map(cell).join("  ").trimEnd());
}
