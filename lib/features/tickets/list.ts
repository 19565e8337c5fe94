import { blankOutCode, linesOf } from "./lines.ts";

export interface Item {
  title: string;
  details: string[];
  /** The character in its checkbox. It is empty for an open item. */
  mark: string;
  /** The items that it is nested in, the outermost first. */
  parents: Item[];
}

/** Besides `x`, it accepts the marks that some editors use for "cancelled", "in progress", "postponed" and so on. */
const CHECKBOX = /^\s*(?:(?:[-*+]|\d+[.)])\s+)?\[([\sxX✓✔~/>?!-]?)\](?:\s+(.*))?$/;
/** A line that makes the file a checklist. A bare `[x] Done` does not, since a list of plain lines may have one too. */
const CHECKLIST_LINE = /^\s*(?:(?:[-*+]|\d+[.)])\s+\[[ xX]\]|\[ \])(?:\s|$)/;
const BULLET = /^\s*(?:[-*+]|\d+[.)])(?:\s+|$)/;
const HEADING_OR_RULE = /^\s*(?:#+(?:\s|$)|[-*_=]{3,}\s*$)/;
const UNDERLINE = /^\s*={3,}\s*$/;
const FRONT_MATTER = /^---\n[\w-]+:.*\n(?:.*\n)*?---(?:\n|$)/;

/** Returns the items of a checklist. If the text is not a checklist, each line is an item. */
export function itemsIn(text: string): Item[] {
  const lines = linesOf(linesOf(text).join("\n").replace(FRONT_MATTER, ""));
  const prose = blankOutComments(blankOutCode(lines));
  const isChecklist = prose.some((line) => CHECKLIST_LINE.test(line));
  return (isChecklist ? checklistIn(lines, prose) : itemPerLine(prose)).filter(({ title }) => title);
}

/** Returns the lines with those of HTML comments made empty. Only a comment that starts a line counts. */
function blankOutComments(lines: string[]): string[] {
  let isInside = false;
  return lines.map((line) => {
    const isComment = isInside || /^\s*<!--/.test(line);
    isInside = isComment && !line.includes("-->");
    return isComment ? "" : line;
  });
}

/** A line belongs to the innermost item that it is indented under. */
function checklistIn(lines: string[], prose: string[]): Item[] {
  const items: Item[] = [];
  let open: { indent: number; item: Item }[] = [];
  for (const [index, line] of lines.entries()) {
    const indent = line.replaceAll("\t", "    ").search(/\S/);
    if (indent >= 0) open = open.filter((outer) => outer.indent < indent);
    const [, mark, title = ""] = CHECKBOX.exec(prose[index] ?? "") ?? [];
    if (mark === undefined) open.at(-1)?.item.details.push(line);
    else {
      const item = { title: title.trim(), details: [], mark: mark.trim(), parents: open.map((outer) => outer.item) };
      items.push(item);
      open.push({ indent, item });
    }
  }
  return items;
}

const itemPerLine = (lines: string[]): Item[] =>
  lines
    .filter((line, index) => !HEADING_OR_RULE.test(line) && !UNDERLINE.test(lines[index + 1] ?? ""))
    .map((line) => {
      const [, mark = "", title = ""] = CHECKBOX.exec(line) ?? [line, "", line.replace(BULLET, "")];
      return { title: title.trim(), details: [], mark: mark.trim(), parents: [] };
    });
