import { FitAddon } from "@xterm/addon-fit";
import { type ITheme, Terminal } from "@xterm/xterm";
import type { Keys } from "./keystrokes.ts";
import { keepStylesWithinPolicy } from "./within-policy.ts";

export interface Size {
  columns: number;
  rows: number;
}

export interface Listeners {
  /** Without it, the terminal takes no keys. */
  onKeys?: (keys: Keys) => void;
  onLeave?: () => void;
  /** Also called with the first size. */
  onResize?: (size: Size) => void;
}

export interface Emulator {
  /** Replaces what is shown, and keeps the place of a reader who has scrolled up. */
  paint(text: string): void;
  focus(): void;
  dispose(): void;
}

/** Dark in both themes, since the agent CLIs choose their colours for a dark terminal. */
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

const PAGES: Record<string, (terminal: Terminal) => void> = {
  ArrowUp: (terminal) => terminal.scrollLines(-1),
  ArrowDown: (terminal) => terminal.scrollLines(1),
  PageUp: (terminal) => terminal.scrollPages(-1),
  PageDown: (terminal) => terminal.scrollPages(1),
  Home: (terminal) => terminal.scrollToTop(),
  End: (terminal) => terminal.scrollToBottom(),
};

export function openEmulator(host: HTMLElement, label: string, { onKeys, onLeave, onResize }: Listeners): Emulator {
  const { fontFamily, fontSize } = getComputedStyle(host);
  const terminal = new Terminal({
    fontFamily,
    fontSize: Number.parseFloat(fontSize),
    lineHeight: 1.15,
    theme: THEME,
    minimumContrastRatio: 4.5,
    disableStdin: !onKeys,
    scrollback: onKeys ? 0 : 10_000,
  });
  const fit = new FitAddon();
  terminal.loadAddon(fit);
  keepStylesWithinPolicy();
  terminal.open(host);
  terminal.textarea?.setAttribute("aria-label", label);
  if (onKeys) takeKeys(terminal, onKeys, onLeave);
  else takeScrollKeys(terminal);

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
      // Writing only what is new leaves a selection alone.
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

/** Tab and Escape go to the page. */
function takeScrollKeys(terminal: Terminal): void {
  terminal.attachCustomKeyEventHandler(({ type, key }) => {
    if (type === "keydown") PAGES[key]?.(terminal);
    return false;
  });
}

function takeKeys(terminal: Terminal, onKeys: (keys: Keys) => void, onLeave: (() => void) | undefined): void {
  // Without scrollback, xterm.js would turn the wheel into arrow keys, which recall earlier input.
  terminal.attachCustomWheelEventHandler(() => false);
  terminal.onData((data) => onKeys({ data }));
  terminal.attachCustomKeyEventHandler((event) => {
    const { type, key, ctrlKey } = event;
    if (key === "F6" || (ctrlKey && key === "]")) {
      event.preventDefault();
      if (type === "keydown") onLeave?.();
      return false;
    }
    // The browser pastes, and copies where something is selected.
    return !(ctrlKey && (key.toLowerCase() === "v" || (key.toLowerCase() === "c" && terminal.hasSelection())));
  });
  // tmux knows whether the program wants a paste in brackets, so it goes there as a paste.
  const paste = (event: ClipboardEvent): void => {
    event.preventDefault();
    event.stopPropagation();
    const data = event.clipboardData?.getData("text/plain");
    if (data) onKeys({ data, paste: true });
  };
  terminal.element?.addEventListener("paste", paste, { capture: true });
}
