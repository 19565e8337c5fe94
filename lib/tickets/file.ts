import { readFileSync } from "node:fs";
import { readBytes } from "../definition/bytes.ts";
import { decode } from "../definition/encoding.ts";
import { LIMITS } from "../definition/limits.ts";
import { badInput } from "../system/errors.ts";
import { fingerprint } from "../system/text.ts";
import { blockersNamedIn, linesOf, outsideCode } from "./blockers.ts";
import type { Ticket } from "./tracker.ts";

interface Item {
  title: string;
  details: string[];
  isTicked: boolean;
}

const CHECKBOX = /^(\s*)(?:[-*+]|\d+[.)])\s+\[([ xX])\](?:\s+(.*))?$/;
const BULLET = /^\s*(?:[-*+]|\d+[.)])(?:\s+|$)/;
const HEADING_OR_RULE = /^\s*(?:#+(?:\s|$)|[-*_=]{3,}\s*$)/;

/** `-` is stdin. */
export function fileTickets(path: string): Ticket[] {
  const bytes = path === "-" ? readFileSync(0) : readBytes(path, LIMITS.promptBytes);
  if (!bytes) throw badInput(`${path} does not exist.`);
  const text = Buffer.isBuffer(bytes) ? decode(bytes) : bytes;
  if (typeof text !== "string") throw badInput(`${path} ${text.unusable}.`);

  const lines = linesOf(text);
  const items = (checklistIn(lines) ?? oneALine(lines)).filter(({ title }) => title);
  const refs = refsOf(items);
  return items.flatMap(({ title, details, isTicked }, index) => {
    if (isTicked) return [];
    const body = details.join("\n").trim();
    const blockedBy = blockersNamedIn(`${title}\n${body}`).map(({ repo = "", number }) => {
      const [label, at] = [`${repo}#${number}`, repo ? -1 : number - 1];
      return { ref: refs[at] ?? `file:${label}`, label, isOpen: !items[at]?.isTicked };
    });
    const names = { ref: refs[index] as string, label: `#${index + 1}` };
    return { ...names, title, body, url: null, isTrusted: true, comments: [], blockedBy };
  });
}

/** What is indented under an item belongs to it. Undefined where there is no checkbox. */
function checklistIn(lines: string[]): Item[] | undefined {
  const items: Item[] = [];
  const prose = outsideCode(lines);
  let open: { indent: number; details: string[] } | undefined;
  for (const [index, line] of lines.entries()) {
    const [, space = "", tick, title = ""] = CHECKBOX.exec(prose[index] ?? "") ?? [];
    if (tick) {
      open = { indent: space.length, details: [] };
      items.push({ title: title.trim(), details: open.details, isTicked: tick !== " " });
    } else if (open && (!line.trim() || line.search(/\S/) > open.indent)) open.details.push(line);
    else open = undefined;
  }
  return items.length > 0 ? items : undefined;
}

const oneALine = (lines: string[]): Item[] =>
  lines
    .filter((line) => !HEADING_OR_RULE.test(line))
    .map((line) => ({ title: line.replace(BULLET, "").trim(), details: [], isTicked: false }));

/** By its words, so that a task stays the same one when it moves. */
function refsOf(items: Item[]): string[] {
  const counts = new Map<string, number>();
  return items.map(({ title }) => {
    const words = title.normalize().replace(/\s+/g, " ");
    counts.set(words, (counts.get(words) ?? 0) + 1);
    return `file:${fingerprint(`${counts.get(words)} ${words}`)}`;
  });
}
