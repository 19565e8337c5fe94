import { newToken, stripControl } from "../../system/text/text.ts";
import { tmux, tmuxWithInput, tryTmux } from "./client.ts";
import type { Session } from "./session.ts";

// Shows and controls a pane for a client that is not attached to tmux, such as the web page.

export interface Screen {
  state: "none" | "live" | "ended";
  columns: number;
  rows: number;
  lines: string[];
  cursor: { column: number; row: number } | null;
  application_keys: boolean;
}

export interface Size {
  columns: number;
  rows: number;
}

export const NO_SCREEN: Screen = {
  state: "none",
  columns: 0,
  rows: 0,
  lines: [],
  cursor: null,
  application_keys: false,
};

const PANE_FIELDS = [
  "pane_dead",
  "pane_width",
  "pane_height",
  "cursor_flag",
  "cursor_x",
  "cursor_y",
  "keypad_cursor_flag",
];
const SCROLLBACK_LINES = 1000;

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the sequences to keep
const COLOUR = /(\x1b\[[\d;:]*m)/;

const withColoursOnly = (line: string): string =>
  line
    .split(COLOUR)
    .map((piece, index) => (index % 2 === 1 ? piece : stripControl(piece)))
    .join("");

/**
 * Captures a pane. "grid" is the visible screen. "text" includes the scrollback and joins wrapped lines, so that a
 * terminal of any width can show it.
 */
export function screenOf({ socket }: Session, pane: string, as: "text" | "grid"): Screen {
  const output = tryTmux(
    socket,
    ["display-message", "-p", "-t", pane, PANE_FIELDS.map((name) => `#{${name}}`).join(" ")],
    ["capture-pane", "-p", "-e", "-t", pane, ...(as === "text" ? ["-J", "-S", `-${SCROLLBACK_LINES}`] : [])],
  );
  if (output === undefined) return NO_SCREEN;
  const [fields = "", ...lines] = (as === "text" ? output.trimEnd() : output.replace(/\n$/, "")).split("\n");
  const [isDead, columns = 0, rows = 0, hasCursor, column = 0, row = 0, wantsKeys] = fields.split(" ").map(Number);
  return {
    state: isDead ? "ended" : "live",
    columns,
    rows,
    lines: lines.map(withColoursOnly),
    cursor: hasCursor && !isDead && as === "grid" ? { column, row } : null,
    application_keys: wantsKeys === 1,
  };
}

/** One call of tmux takes about 16 KB of arguments. */
const MAX_KEYS_PER_CALL = 900;

/** Types `data` into the pane. It is sent as bytes, so that tmux takes none of it for the name of a key. */
export function sendKeys({ socket }: Session, pane: string, data: string): void {
  const bytes = [...Buffer.from(data)].map((byte) => byte.toString(16));
  while (bytes.length > 0) tmux(socket, ["send-keys", "-H", "-t", pane, ...bytes.splice(0, MAX_KEYS_PER_CALL)]);
}

/**
 * Pastes text into the pane, as a bracketed paste if the program supports that. The text may be a secret, so tmux gets
 * it on stdin.
 */
export function paste({ socket }: Session, pane: string, text: string): void {
  const name = `fleet-${newToken()}`;
  const clean = stripControl(text.replace(/\r\n?/g, "\n"));
  if (clean)
    tmuxWithInput(socket, clean, ["load-buffer", "-b", name, "-"], ["paste-buffer", "-dp", "-b", name, "-t", pane]);
}

export function resize({ socket }: Session, pane: string, { columns, rows }: Size): void {
  tryTmux(socket, ["resize-window", "-t", pane, "-x", `${columns}`, "-y", `${rows}`]);
}
