import { FitAddon } from "@xterm/addon-fit";
import { type ITheme, Terminal } from "@xterm/xterm";
import { makeStylesPassCsp } from "./csp.ts";
import type { Keystrokes } from "./keystrokes.ts";

export interface Size {
  columns: number;
  rows: number;
}

export interface Listeners {
  /** Without this listener, the terminal is read-only. */
  onKeystrokes?: (keystrokes: Keystrokes) => void;
  onLeave?: () => void;
  /** It is also called once with the initial size. */
  onResize?: (size: Size) => void;
}

export interface Emulator {
  /** Replaces what is shown. If the reader has scrolled up, the scroll position is kept. */
  paint(text: string): void;
  focus(): void;
  dispose(): void;
}

/** The terminal is dark in both themes, since the agent CLIs choose their colours for a dark background. */
const THEME: ITheme = {
  background: "#0d1016",
  foreground: "#e8ebf0",
  cursor: "#e8ebf0",
  selectionBackground: "#33467c",
  black: "#3b4252",
  red: "#ff7b72",
  green: "#56d364",
  yellow: "#e3b341",
  blue: "#79b8ff",
  magenta: "#d2a8ff",
  cyan: "#56d4dd",
  white: "#c9d1d9",
  brightBlack: "#8b949e",
  brightRed: "#ffa198",
  brightGreen: "#7ee787",
  brightYellow: "#f2cc60",
  brightBlue: "#a5d6ff",
  brightMagenta: "#e2c5ff",
  brightCyan: "#a5f3fc",
  brightWhite: "#ffffff",
};

const SCROLL_ACTIONS: Record<string, (terminal: Terminal) => void> = {
  ArrowUp: (terminal) => terminal.scrollLines(-1),
  ArrowDown: (terminal) => terminal.scrollLines(1),
  PageUp: (terminal) => terminal.scrollPages(-1),
  PageDown: (terminal) => terminal.scrollPages(1),
  Home: (terminal) => terminal.scrollToTop(),
  End: (terminal) => terminal.scrollToBottom(),
};

export function openEmulator(
  host: HTMLElement,
  label: string,
  { onKeystrokes, onLeave, onResize }: Listeners,
): Emulator {
  const { fontFamily, fontSize } = getComputedStyle(host);
  const terminal = new Terminal({
    fontFamily,
    fontSize: Number.parseFloat(fontSize),
    lineHeight: 1.15,
    theme: THEME,
    minimumContrastRatio: 4.5,
    disableStdin: !onKeystrokes,
    scrollback: onKeystrokes ? 0 : 10_000,
  });
  const fit = new FitAddon();
  terminal.loadAddon(fit);
  makeStylesPassCsp();
  terminal.open(host);
  terminal.textarea?.setAttribute("aria-label", label);
  if (onKeystrokes) forwardKeystrokes(terminal, onKeystrokes, onLeave);
  else scrollByKeyboard(terminal);

  let painted = "";
  function repaint(): void {
    const { viewportY, baseY } = terminal.buffer.active;
    terminal.write(painted, () => (viewportY < baseY ? terminal.scrollToLine(viewportY) : terminal.scrollToBottom()));
  }
  const size = (): Size => ({ columns: terminal.cols, rows: terminal.rows });
  fit.fit();
  onResize?.(size());
  terminal.onResize(() => {
    repaint();
    onResize?.(size());
  });
  const observer = new ResizeObserver(() => fit.fit());
  observer.observe(host);

  return {
    paint(text) {
      const before = painted;
      painted = text;
      // If text was only appended, write just that part, so that a selection is kept.
      if (before && text.startsWith(before)) terminal.write(text.slice(before.length));
      else repaint();
    },
    focus: () => terminal.focus(),
    dispose() {
      observer.disconnect();
      terminal.dispose();
    },
  };
}

/** Lets the keyboard scroll a read-only terminal. All other keystrokes, such as Tab and Escape, go to the page. */
function scrollByKeyboard(terminal: Terminal): void {
  terminal.attachCustomKeyEventHandler(({ type, key }) => {
    if (type === "keydown") SCROLL_ACTIONS[key]?.(terminal);
    return false;
  });
}

function forwardKeystrokes(
  terminal: Terminal,
  onKeystrokes: (keystrokes: Keystrokes) => void,
  onLeave: (() => void) | undefined,
): void {
  // Without scrollback, xterm.js would turn the wheel into arrow keys, which recall earlier input.
  terminal.attachCustomWheelEventHandler(() => false);
  terminal.onData((data) => onKeystrokes({ data }));
  terminal.attachCustomKeyEventHandler((event) => {
    const { type, key, ctrlKey } = event;
    if (key === "F6" || (ctrlKey && key === "]")) {
      event.preventDefault();
      if (type === "keydown") onLeave?.();
      return false;
    }
    // Leave Ctrl+V to the browser, and Ctrl+C too if there is a selection.
    return !(ctrlKey && (key.toLowerCase() === "v" || (key.toLowerCase() === "c" && terminal.hasSelection())));
  });
  // A paste is sent as such, since only tmux knows whether the program wants bracketed paste.
  const paste = (event: ClipboardEvent): void => {
    event.preventDefault();
    event.stopPropagation();
    const data = event.clipboardData?.getData("text/plain");
    if (data) onKeystrokes({ data, paste: true });
  };
  terminal.element?.addEventListener("paste", paste, { capture: true });
}
