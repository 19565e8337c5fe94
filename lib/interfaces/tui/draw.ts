import { awaitsPick, hasEnded } from "../../engine/status/ended.ts";
import { hasOpenFindings } from "../../engine/status/finding-text.ts";
import { listSome, oneLine } from "../../system/text/text.ts";
import type { Colors } from "../render/colors.ts";
import { fit, pad, widest } from "../render/columns.ts";
import { listLines } from "./draw-list.ts";
import { lastLines, messageParagraphs, paragraphsOf, titleOf } from "./pages.ts";
import type { Row } from "./rows.ts";
import { type Action, clamp, listHeight, pageHeight, type State, selectedRow } from "./state.ts";

/** Returns the whole screen: one line per row of the terminal, none wider than it. */
export function draw(state: State, colors: Colors): string[] {
  const { rows, columns } = state.size;
  if (rows < 5 || columns < 12) return [fit("Too small", columns), ...Array<string>(rows - 1).fill("")];
  const foot = [...unreadLines(state, colors), lastLine(state, colors)];
  const height = rows - foot.length;
  const body = state.page === "list" ? listLines(state, height, colors) : pageLines(state, height - 1, colors);
  return [...Array.from({ length: height }, (_, row) => body[row] ?? ""), ...foot];
}

function pageLines(state: State, height: number, colors: Colors): string[] {
  const { page, scrolled, size } = state;
  const row = selectedRow(state);
  const title = page === "tail" && row ? titleOf(row, state.showsAll) : page === "help" ? "Keys" : "Messages";
  const count = page === "help" ? Number.POSITIVE_INFINITY : scrolled + height;
  const lines = lastLines(paragraphsOf(state), count, size.columns, colors);
  const first = page === "help" ? clamp(scrolled, 0, lines.length - height) : 0;
  const bar = colors.inverse(pad(fit(title, size.columns), size.columns));
  return [bar, ...lines.slice(first, first + height)];
}

/** Returns the unread messages, cut short so that they never cover the list. */
function unreadLines(state: State, colors: Colors): string[] {
  const { messages, unread, size, page } = state;
  if (unread === 0 || page === "messages") return [];
  const most = Math.min(Math.ceil(size.rows / 4), pageHeight(state) - 1 - listHeight(state));
  const lines = lastLines(messageParagraphs(messages.slice(-unread)), Number.POSITIVE_INFINITY, size.columns, colors);
  if (lines.length <= most || most === 1) return lines.slice(0, most);
  return [...lines.slice(0, most - 1), colors.dim(fit("… m shows the rest", size.columns))];
}

function lastLine(state: State, colors: Colors): string {
  const { input, filter, size } = state;
  if (input.kind === "question") return colors.bold(`${fit(input.text, size.columns - 6)} [y/N]`);
  const isTyping = input.kind === "filter";
  const shownFilter = `/${endOf(filter, Math.floor(size.columns / (isTyping ? 2 : 5)))}${isTyping ? "_" : ""}`;
  const position = state.rows.length > 0 ? `${state.selected + 1}/${state.rows.length}` : "";
  const left = isTyping || (filter && state.page === "list") ? `${shownFilter}  ` : "";
  const right = state.page === "list" && size.columns >= 40 ? `  ${position}` : "";
  const room = size.columns - widest([left]) - right.length;
  const middle =
    state.pendingActions.length > 0 && !isTyping
      ? `${describeActions(state.pendingActions)}…`
      : fitHints(hintsFor(state), room);
  return colors.bold(left) + colors.dim(pad(fit(middle, room), room) + right);
}

/** Returns the end of the text that fits the width, so that what was typed last stays visible. */
function endOf(text: string, width: number): string {
  const characters = [...text].slice(-width);
  while (widest([characters.join("")]) > width) characters.shift();
  return characters.join("");
}

const PROGRESS_VERBS: Record<Action["name"], string> = {
  kill: "killing",
  relaunch: "relaunching",
  continue: "continuing",
  accept: "accepting",
  start: "starting",
  edit: "editing",
  attach: "attaching to",
  pause: "pausing",
  resume: "resuming",
};

export const describeActions = (actions: Action[]): string =>
  oneLine(listSome(actions.map(({ name, id }) => `${PROGRESS_VERBS[name]} ${id ?? "the fleet"}`)));

function hintsFor(state: State): string[] {
  const { page, input, scrolled } = state;
  if (input.kind === "filter") return ["Enter keep", "Esc clear"];
  if (page === "help" || page === "messages") return ["↑↓ scroll", "Esc back", "q quit"];
  const row = selectedRow(state);
  const own = row ? hintsOn(row) : [];
  if (page === "tail") return [scrolled > 0 ? "End follow" : "↑↓ scroll", ...own, "Esc back", "? help"];
  const next = state.rows.some((other) => other.needsOperator && other !== row) ? ["n next !"] : [];
  return [...(row ? ["Enter tail"] : []), ...own, ...next, "/ filter", "? help", "q quit"];
}

/** Returns the hints for the keys that apply to this row. */
function hintsOn(row: Row): string[] {
  if (row.kind === "unreadable") return [];
  if (row.kind === "fleet") return ["a attach", row.fleet.paused ? "p resume" : "p pause"];
  const { status, reason, stale, is_group } = row.worker;
  if (row.worker.judges) return hasEnded(row.worker) ? [] : ["a attach", "x kill"];
  if (status === "SKIPPED") return ["e edit", ...(stale ? ["r relaunch"] : [])];
  if (awaitsPick(row.worker)) return ["A accept", "x kill"];
  if (is_group && reason === "question") return ["e edit"];
  if (row.worker.step === "review") return ["x kill", "e edit"];
  if (is_group && status === "DONE") return ["e edit", ...(stale ? ["A accept"] : [])];
  if (is_group && status === "RUNNING") return ["x kill", "e edit"];
  if (status === "RUNNING" || status === "STUCK") return ["a attach", "x kill", "e edit"];
  if (status === "DONE" && !stale && !hasOpenFindings(row.fleet, row.worker.id)) return ["e edit", "r relaunch"];
  if (hasEnded(row.worker)) return ["e edit", "r relaunch", "A accept"];
  return [...(reason === "held" ? ["s start"] : row.fleet.paused ? ["p resume"] : []), "e edit", "x kill"];
}

/** Drops hints until they fit. The last two, which say how to get help and how to leave, are always kept. */
function fitHints(hints: string[], width: number): string {
  const text = hints.join("  ");
  return text.length <= width || hints.length <= 2 ? text : fitHints(hints.toSpliced(-3, 1), width);
}
