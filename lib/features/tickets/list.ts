import { linesOf, outsideCode } from "./blockers.ts";

export interface Item {
  title: string;
  details: string[];
  /** What is in its checkbox; empty where it is open. */
  mark: string;
  /** The items that it is nested in, the outermost first. */
  parents: Item[];
}

/** Besides `x`, the marks that editors have for "cancelled", "begun", "put off" and the like. */
const CHECKBOX = /^\s*(?:(?:[-*+]|\d+[.)])\s+)?\[([\sxX✓✔~/>?!-]?)\](?:\s+(.*))?$/;
/** A list of plain lines may have one ticked off, as `[x] Done`, and is no checklist for that. */
const SIGN_OF_CHECKLIST = /^\s*(?:(?:[-*+]|\d+[.)])\s+\[[ xX]\]|\[ \])(?:\s|$)/;
const BULLET = /^\s*(?:[-*+]|\d+[.)])(?:\s+|$)/;
const HEADING_OR_RULE = /^\s*(?:#+(?:\s|$)|[-*_=]{3,}\s*$)/;
const UNDERLINE = /^\s*={3,}\s*$/;
const FRONT_MATTER = /^---\n[\w-]+:.*\n(?:.*\n)*?---(?:\n|$)/;

/** The items of a checklist, or else one for each line. */
export function itemsIn(text: string): Item[] {
  const lines = linesOf(linesOf(text).join("\n").replace(FRONT_MATTER, ""));
  const prose = outsideComments(outsideCode(lines));
  const isChecklist = prose.some((line) => SIGN_OF_CHECKLIST.test(line));
  return (isChecklist ? checklistIn(lines, prose) : oneALine(prose)).filter(({ title }) => title);
}

/** With the lines of an HTML comment blank, where one starts a line. */
function outsideComments(lines: string[]): string[] {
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

const oneALine = (lines: string[]): Item[] =>
  lines
    .filter((line, index) => !HEADING_OR_RULE.test(line) && !UNDERLINE.test(lines[index + 1] ?? ""))
    .map((line) => {
      const [, mark = "", title = ""] = CHECKBOX.exec(line) ?? [line, "", line.replace(BULLET, "")];
      return { title: title.trim(), details: [], mark: mark.trim(), parents: [] };
    });
