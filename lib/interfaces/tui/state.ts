import type { Overview } from "../../engine/status/schemas/fleet.ts";
import { isSame, type Row, rowsOf, type Target } from "./rows.ts";

export interface Size {
  columns: number;
  rows: number;
}

export type Action =
  | { name: "kill" | "relaunch" | "continue" | "accept" | "start" | "edit"; root: string; id: string }
  | { name: "attach" | "pause" | "resume"; root: string; id: string | null };

export interface Message {
  tone: "result" | "note" | "error";
  text: string;
}

export interface State {
  size: Size;
  showsAll: boolean;
  /** Undefined until the fleets have been read. */
  overview: Overview | undefined;
  filter: string;
  rows: Row[];
  /** The indexes in `rows` of the selected row and of the first visible one. */
  selected: number;
  top: number;
  page: "list" | "tail" | "help" | "messages";
  /** How many lines the page is scrolled: down from the top of the help, or up from the end of the other pages. */
  scrolled: number;
  input: { kind: "keys" } | { kind: "filter" } | { kind: "question"; text: string; action: Action };
  tail: (Target & { lines: string[] }) | undefined;
  pendingActions: Action[];
  messages: Message[];
  /** How many of the last messages came after the last key. */
  unread: number;
}

const MESSAGES_KEPT = 200;

export const initialState = (size: Size, showsAll: boolean): State => ({
  size,
  showsAll,
  overview: undefined,
  filter: "",
  rows: [],
  selected: 0,
  top: 0,
  page: "list",
  scrolled: 0,
  input: { kind: "keys" },
  tail: undefined,
  pendingActions: [],
  messages: [],
  unread: 0,
});

export const selectedRow = ({ rows, selected }: State): Row | undefined => rows[selected];

export const clamp = (value: number, least: number, most: number): number => Math.max(least, Math.min(most, value));

/** Returns the number of lines between a page's title and the line of key hints. */
export const pageHeight = ({ size }: State): number => Math.max(1, size.rows - 2);

/** Returns the number of visible rows. It does not depend on what is shown below the list, so that rows do not jump. */
export function listHeight(state: State): number {
  const room = pageHeight(state) - 1;
  return room >= 13 ? Math.floor(room * 0.55) : Math.max(1, room - 2);
}

/** Selects a row, and scrolls just far enough to show it, with its fleet's heading if that is right above. */
export function select(state: State, index: number): State {
  const { rows } = state;
  const height = listHeight(state);
  const selected = clamp(index, 0, rows.length - 1);
  const first = rows[selected - 1]?.kind === "fleet" ? selected - 1 : selected;
  const top = clamp(clamp(state.top, selected - height + 1, first), 0, rows.length - height);
  return { ...state, selected, top };
}

export const withSize = (state: State, size: Size): State => select({ ...state, size }, state.selected);

export function withOverview(state: State, overview: Overview): State {
  const kept = selectedRow(state);
  const rows = rowsOf(overview, { filter: state.filter, hasHeadings: state.showsAll, kept });
  const index = rows.findIndex((row) => isSame(row, kept));
  const next = { ...state, overview, rows };
  if (index >= 0) return select({ ...next, top: state.top + index - state.selected }, index);
  const left = state.page === "tail" ? withPage(next, "list") : next;
  return select(left, kept ? state.selected : firstWorkerIn(rows));
}

export function withFilter(state: State, filter: string): State {
  const rows = state.overview ? rowsOf(state.overview, { filter, hasHeadings: state.showsAll }) : [];
  const index = rows.findIndex((row) => isSame(row, selectedRow(state)));
  return select({ ...state, filter, rows }, index >= 0 ? index : firstWorkerIn(rows));
}

const firstWorkerIn = (rows: Row[]): number => rows.findIndex(({ kind }) => kind === "worker");

export const withPage = (state: State, page: State["page"]): State => ({ ...state, page, scrolled: 0 });

/** Stores a worker's latest output, unless the operator has scrolled back in it. */
export const withTail = (state: State, { root, id }: Target, lines: string[]): State =>
  state.page === "tail" && state.scrolled > 0 ? state : { ...state, tail: { root, id, lines } };

export const withMessage = (state: State, message: Message): State => ({
  ...state,
  messages: [...state.messages, message].slice(-MESSAGES_KEPT),
  unread: state.unread + 1,
});
