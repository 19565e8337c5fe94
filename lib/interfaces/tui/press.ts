import { awaitsPick } from "../../engine/status/ended.ts";
import type { WorkerStatus } from "../../engine/status/schemas/worker.ts";
import { oneLine, stripControl } from "../../system/text/text.ts";
import { isCharacter, type Key } from "./keys.ts";
import { maxScroll } from "./pages.ts";
import type { Row } from "./rows.ts";
import {
  type Action,
  clamp,
  listHeight,
  pageHeight,
  type State,
  select,
  selectedRow,
  withFilter,
  withMessage,
  withPage,
} from "./state.ts";

export type Effect = Action | { name: "quit" | "interrupt" | "suspend" | "repaint" };

type Outcome = [state: State, effect?: Effect];

const FILTER_LENGTH = 200;

/** This many keys in one read count as a paste if one of them means nothing, or if several would start actions. */
const MIN_PASTE_KEYS = 3;

/** Applies the keys of one read. Some terminals do not mark a paste, so it is also recognised by its content. */
export function pressAll(before: State, keys: Key[]): { state: State; effects: Effect[] } {
  let state = before;
  const effects: Effect[] = [];
  for (const key of keys) {
    const outcome = press({ ...state, unread: 0 }, key);
    if (!outcome && keys.length >= MIN_PASTE_KEYS && isCharacter(key))
      return { state: ignorePaste(before), effects: [] };
    state = outcome?.[0] ?? { ...state, unread: 0, input: state.input.kind === "filter" ? state.input : KEYS };
    if (outcome?.[1]) effects.push(outcome[1]);
  }
  const isPasted = keys.length >= MIN_PASTE_KEYS && effects.filter((effect) => "root" in effect).length > 1;
  return isPasted ? { state: ignorePaste(before), effects: [] } : { state, effects };
}

const KEYS = { kind: "keys" } as const;

const note = (state: State, text: string): State => withMessage(state, { tone: "note", text });

const ignorePaste = (state: State): State => note({ ...state, unread: 0, input: KEYS }, "Pasted text is ignored.");

const SIGNALS: Record<string, Effect> = {
  "ctrl-c": { name: "interrupt" },
  "ctrl-z": { name: "suspend" },
  "ctrl-l": { name: "repaint" },
};

/** Applies one key. Returns undefined if the key means nothing in this state. */
function press(state: State, key: Key): Outcome | undefined {
  const { input, page } = state;
  if (typeof key !== "string")
    return [input.kind === "filter" ? typed(state, oneLine(key.pasted)) : ignorePaste(state)];
  if (SIGNALS[key]) return [state, SIGNALS[key]];
  if (input.kind === "question") {
    if (!["y", "Y", "n", "N"].includes(key)) return undefined;
    return [{ ...state, input: KEYS }, key.toLowerCase() === "y" ? input.action : undefined];
  }
  if (key === "q" && input.kind === "keys") return [state, { name: "quit" }];
  const next = (input.kind === "filter" ? editFilter(state, key) : changeView(state, key)) ?? move(state, key);
  if (next) return [next];
  const row = selectedRow(state);
  return row && (page === "list" || page === "tail") ? act(state, row, key) : undefined;
}

const typed = (state: State, text: string): State =>
  withFilter(state, stripControl(state.filter + text).slice(0, FILTER_LENGTH));

function editFilter(state: State, key: string): State | undefined {
  if (key === "enter") return { ...state, input: KEYS };
  if (key === "escape") return withFilter({ ...state, input: KEYS }, "");
  if (key === "ctrl-u") return withFilter(state, "");
  if (key === "backspace") return withFilter(state, [...state.filter].slice(0, -1).join(""));
  return isCharacter(key) ? typed(state, key) : undefined;
}

/** Applies a key that changes what is shown. Returns undefined for any other key. */
function changeView(state: State, key: string): State | undefined {
  const { page, rows, selected } = state;
  const toggle = (to: State["page"]): State => withPage(state, page === to ? "list" : to);
  switch (key) {
    case "?":
      return toggle("help");
    case "m":
      return toggle("messages");
    case "enter":
    case "t":
      return page === "list" && rows.length > 0 ? toggle("tail") : withPage(state, "list");
    case "escape":
      return page === "list" ? withFilter(state, "") : withPage(state, "list");
    case "/":
      return { ...withPage(state, "list"), input: { kind: "filter" } };
    case "n": {
      const needingOperator = rows.flatMap(({ needsOperator }, index) => (needsOperator ? index : []));
      const next = needingOperator.find((index) => index > selected) ?? needingOperator[0];
      if (next === undefined) return note(state, "No row needs you.");
      return select(withPage(state, page === "tail" ? page : "list"), next);
    }
    default:
      return undefined;
  }
}

const ALIASES: Record<string, string> = { j: "down", k: "up", g: "home", G: "end" };

function move(state: State, key: string): State | undefined {
  const height = state.page === "list" ? listHeight(state) : pageHeight(state);
  const steps: Record<string, number> = {
    up: -1,
    down: 1,
    "page-up": -height,
    "page-down": height,
    home: Number.NEGATIVE_INFINITY,
    end: Number.POSITIVE_INFINITY,
  };
  const step = steps[ALIASES[key] ?? key];
  if (step === undefined) return undefined;
  if (state.page === "list") return select(state, state.selected + step);
  const wanted = Math.max(0, state.scrolled + (state.page === "help" ? step : -step));
  return { ...state, scrolled: clamp(wanted, 0, maxScroll(state, wanted)) };
}

const ON_A_WORKER = { x: "kill", e: "edit", r: "relaunch", c: "continue", A: "accept", s: "start" } as const;

function act(state: State, row: Row, key: string): Outcome | undefined {
  const { root, id } = row;
  if (key === "a") return [state, { name: "attach", root, id }];
  if (key === "p")
    return [state, { name: "paused" in row.fleet && row.fleet.paused ? "resume" : "pause", root, id: null }];
  if (!Object.hasOwn(ON_A_WORKER, key)) return undefined;
  if (row.kind !== "worker") return [note(state, "That key acts on a worker. Select one first.")];
  const action: Action = { name: ON_A_WORKER[key as keyof typeof ON_A_WORKER], root, id: row.worker.id };
  const text = questionBefore(action, row.worker, labelOf(state, row));
  return text ? [{ ...state, input: { kind: "question", text, action } }] : [state, action];
}

const labelOf = ({ showsAll }: State, { id, fleet }: Row): string =>
  showsAll ? `${id} of ${oneLine(fleet.fleet_name)}` : `${id}`;

function questionBefore({ name }: Action, worker: WorkerStatus, label: string): string | undefined {
  const { status, stale } = worker;
  if (name === "accept" && awaitsPick(worker)) return `Make ${label} the winner?`;
  const isDone = status === "DONE";
  if (name === "accept" && stale) return `Accept ${label} as current?`;
  if (name === "kill") return `Kill ${label}?`;
  if (name === "accept") return isDone ? `Accept the findings of ${label}?` : `Accept ${label} as DONE?`;
  return isDone && (name === "relaunch" || name === "continue") ? `Run ${label} again, though it is DONE?` : undefined;
}
