import stringWidth from "string-width";

/** Ours are all one cell wide, and spare most lines the slow measure. */
const NARROW = /^[\x20-\x7e·…→●]*$/;

export const widthOf = (text: string): number => (NARROW.test(text) ? text.length : stringWidth(text));

/** Cuts plain text to a number of terminal cells. */
export function fit(text: string, width: number): string {
  if (widthOf(text) <= width) return text;
  if (width < 1) return "";
  if (NARROW.test(text)) return `${text.slice(0, width - 1)}…`;
  let kept = "";
  for (const { segment } of new Intl.Segmenter().segment(text)) {
    if (widthOf(kept + segment) >= width) break;
    kept += segment;
  }
  return `${kept}…`;
}

export function pad(text: string, width: number, align: "left" | "right" = "left"): string {
  const space = " ".repeat(Math.max(0, width - widthOf(text)));
  return align === "left" ? text + space : space + text;
}

/** Breaks plain text between words. A word that is too long for a line is cut. */
export function wrap(text: string, width: number): string[] {
  const lines: string[] = [];
  for (const word of text.split(" ")) {
    const joined = `${lines.at(-1)} ${word}`;
    if (lines.length > 0 && widthOf(joined) <= width) lines[lines.length - 1] = joined;
    else lines.push(fit(word, width));
  }
  return lines;
}

export const widest = (texts: string[]): number => texts.reduce((most, text) => Math.max(most, widthOf(text)), 0);

/** A plain table. `rightAligned` holds the indexes of its columns of numbers. */
export function alignRows(rows: string[][], rightAligned: number[] = []): string[] {
  const widths = (rows[0] ?? []).map((_, column) => widest(rows.map((row) => row[column] ?? "")));
  const cell = (text: string, column: number): string =>
    pad(text, widths[column] ?? 0, rightAligned.includes(column) ? "right" : "left");
  return rows.map((row) => row.map(cell).join("  ").trimEnd());
}
