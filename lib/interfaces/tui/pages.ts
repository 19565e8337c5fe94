import { isDeclared } from "../../engine/status/ended.ts";
import { isAboutFindings } from "../../engine/status/finding-text.ts";
import type { FleetStatus } from "../../engine/status/schemas/fleet.ts";
import type { WorkerStatus } from "../../engine/status/schemas/worker.ts";
import { formatCost } from "../../system/text/format.ts";
import { oneLine, shorten, stripControl } from "../../system/text/text.ts";
import { type Colors, colorsFor, withReason } from "../render/colors.ts";
import { wrap } from "../render/columns.ts";
import { summaryText } from "../render/summary.ts";
import { isSame, type Row } from "./rows.ts";
import { type Message, pageHeight, type State, selectedRow } from "./state.ts";

// The text of the pages that scroll: a tail, the messages and the help.

/** Untrusted text of any length, and the colour that it gets once it is safe and wrapped. */
interface Paragraph {
  text: string;
  style?: "bold" | "dim" | "cyan" | "green" | "yellow" | "red";
}

const PARAGRAPH_LENGTH = 4000;

const HELP = `Move
  ↑ ↓  j k     select a worker, or scroll a page
  PgUp PgDn    by a screen; Home and End, or g and G, go to the ends
  n            the next row that needs you, marked !
  /            filter by id, state, reason, finding, provider, model, host,
               fleet or !
  Enter  t     its tail, live, on the whole screen
  m            the results, notes and errors so far
  Esc          back to the list, then clear the filter
  q            quit; the fleet goes on
Act on the selected worker
  a            attach to its window; tmux's prefix and d come back, or from
               inside tmux, the prefix and L
  x            kill it, after a question
  e            edit its prompt in $VISUAL or $EDITOR
  r            relaunch it
  c            continue its conversation, with a new cap
  A            accept it as DONE, or accept its findings, after a question
  s            start it, if it is held
  p            pause or resume its fleet`
  .split("\n")
  .map((text): Paragraph => ({ text, style: text.startsWith(" ") ? undefined : "bold" }));

const TONES = { result: "green", note: "yellow", error: "red" } as const;

export const messageText = ({ tone, text }: Message): string => (tone === "error" ? `error: ${text}` : text);

export const messageParagraphs = (messages: Message[]): Paragraph[] =>
  messages.map((message) => ({ text: messageText(message), style: TONES[message.tone] }));

export function titleOf(row: Row, showsAll: boolean): string {
  const name = oneLine(row.fleet.fleet_name);
  if (row.kind === "unreadable") return `${name} · unreadable`;
  if (row.kind === "fleet") return `${name} · ${summaryText(row.fleet)}${row.fleet.paused ? " · paused" : ""}`;
  const { id, cost, cost_estimated, elapsed, host } = row.worker;
  const facts = [
    withReason(row.worker),
    host && `on ${oneLine(host)}`,
    cost !== 0 && formatCost(cost, cost_estimated),
    elapsed,
  ];
  return [showsAll ? `${name} / ${id}` : id, ...facts].filter(Boolean).join(" · ");
}

/** Returns the details of the selected row: a worker's latest output, or a fleet's folder and what it needs. */
export function detailsOf(state: State): Paragraph[] {
  const row = selectedRow(state);
  if (!row) return [];
  if (row.kind === "worker") {
    const tail = isSame(state.tail, row) ? (state.tail?.lines ?? []) : [];
    return [...tail.map(tailParagraph), ...nextSteps(row.fleet, row.worker)];
  }
  const folder: Paragraph = { text: row.root, style: "dim" };
  if (row.kind === "unreadable") return [folder, { text: row.fleet.error, style: "red" }];
  const needs = row.fleet.attention.flatMap(({ text, command }): Paragraph[] => [
    { text },
    ...(command ? [{ text: `  ${command}`, style: "cyan" } as const] : []),
  ]);
  return [folder, ...needs];
}

/** Returns what a tail does not say: the command that answers the agent, and the worker's serious findings. */
function nextSteps({ attention }: FleetStatus, worker: WorkerStatus): Paragraph[] {
  return attention
    .filter((item) => item.worker === worker.id && (isDeclared(worker) || isAboutFindings(item)))
    .flatMap((item): Paragraph[] => [
      ...(isAboutFindings(item) ? [{ text: item.text, style: "yellow" } as const] : []),
      { text: `  ${item.command}`, style: "cyan" },
    ]);
}

/** Colours a line of output by how it starts, since a pane is captured without its colours. */
const tailParagraph = (text: string): Paragraph => ({
  text,
  style: text.startsWith("→ ") ? "cyan" : /^ {2}\[~?\$/.test(text) ? "dim" : undefined,
});

export function paragraphsOf(state: State): Paragraph[] {
  if (state.page === "help") return HELP;
  if (state.page !== "messages") return detailsOf(state);
  return state.messages.length > 0 ? messageParagraphs(state.messages) : [{ text: "None yet.", style: "dim" }];
}

/**
 * A cache of wrapped text. Measuring non-ASCII text is slow, and a page that is scrolled back is wrapped each frame.
 */
const wrapped = new Map<string, string[]>();
const WRAPPED_KEPT = 4000;

function wrapSafely(text: string, width: number): string[] {
  const safe = stripControl(shorten(text, PARAGRAPH_LENGTH)).replaceAll("\t", "    ");
  const key = `${width} ${safe}`;
  const lines = wrapped.get(key) ?? safe.split("\n").flatMap((line) => wrap(line, width));
  if (wrapped.size >= WRAPPED_KEPT) wrapped.clear();
  wrapped.set(key, lines);
  return lines;
}

/** Returns the last `count` wrapped lines. It works from the end, so only what is shown gets wrapped. */
export function lastLines(paragraphs: Paragraph[], count: number, width: number, colors: Colors): string[] {
  const lines: string[] = [];
  for (const { text, style } of paragraphs.toReversed()) {
    if (lines.length >= count) break;
    lines.unshift(...wrapSafely(text, width).map((line) => (style ? colors[style](line) : line)));
  }
  return lines.slice(Math.max(0, lines.length - count));
}

/** Returns how far the page can scroll, counting no further than `wanted`. */
export function maxScroll(state: State, wanted: number): number {
  const height = pageHeight(state);
  return lastLines(paragraphsOf(state), wanted + height, state.size.columns, colorsFor({})).length - height;
}
