import { warnOnFailure } from "../../engine/state-dir/warnings.ts";
import { unlessCode } from "../../system/errors.ts";
import { decodeKeys, type Key, mayBeEscape, type Unfinished } from "./keys.ts";
import { exitAs, runOnTerminal, type TerminalProgram } from "./signals.ts";
import type { Size } from "./state.ts";

export interface Terminal {
  /** Shows one line per row. Only the lines that changed are written, in one write, so that nothing flickers. */
  paint(lines: string[]): void;
  /** Forgets what is on the screen, and calls `onSize` to have it painted again. */
  repaint(): void;
  suspend(): void;
  /** Hands the terminal to another program, and takes it back in whatever state that leaves it. */
  handOver<T>(use: TerminalProgram<T>): Promise<T>;
  close(): void;
}

interface Listeners {
  onKeys(keys: Key[]): void;
  /** Is called whenever the screen has to be painted, with its current size. */
  onSize(size: Size): void;
}

/** Switches to the alternate screen, hides the cursor, turns off wrapping and turns on bracketed paste. */
const ENTER = "\x1b[?1049h\x1b[0m\x1b[?25l\x1b[?7l\x1b[?2004h";
const LEAVE = "\x1b[?2004l\x1b[?7h\x1b[?25h\x1b[?1049l";

const ESCAPE_MS = 40;

export const terminalSize = (): Size => ({ columns: process.stdout.columns || 80, rows: process.stdout.rows || 24 });

/** Runs one step of restoring the terminal. It never throws, and it is silent if the terminal has been closed. */
const restoreTerminal = (step: () => unknown): unknown =>
  warnOnFailure("restore the terminal", () => unlessCode(["EIO", "EPIPE"], step));

/** Takes the terminal over, and gives it back as it was, however the process ends or stops. */
export function openTerminal({ onKeys, onSize }: Listeners): Terminal {
  const { stdin, stdout } = process;
  let [isHeld, isClosed] = [false, false];
  let shown: string[] = [];
  let unfinished: Unfinished | undefined;
  let escapeTimer: NodeJS.Timeout | undefined;

  // These are installed only while the cockpit has the terminal. At other times the signals' default effects are right.
  const handlers = Object.entries({
    SIGINT: exitAs,
    SIGTERM: exitAs,
    SIGQUIT: exitAs,
    SIGHUP: hangUp,
    SIGTSTP: suspend,
    // A shell has used the terminal since SIGSTOP, so it has to be set up again.
    SIGCONT: () => {
      release();
      take();
    },
    exit: release,
  });

  function take(): void {
    if (isClosed) return;
    // In the background, this stops the process until `fg`.
    stdin.setRawMode(true).resume();
    isHeld = true;
    for (const [event, handler] of handlers) process.on(event, handler);
    stdout.write(ENTER);
    // A background process is not told of a resize. This signal makes Node read the size again.
    process.kill(process.pid, "SIGWINCH");
    repaint();
  }

  function release(): void {
    if (!isHeld) return;
    [isHeld, unfinished] = [false, undefined];
    restoreTerminal(() => stdout.write(LEAVE));
    restoreTerminal(() => stdin.setRawMode(false).pause());
    for (const [event, handler] of handlers) process.off(event, handler);
  }

  /** Exits by the signal itself, since Node's own exit aborts if the terminal is gone. */
  function hangUp(): void {
    release();
    process.kill(process.pid, "SIGHUP");
  }

  /** Stops this process. For Ctrl-Z, which comes with no signal, it stops the whole job as the terminal would. */
  function suspend(signal?: NodeJS.Signals): void {
    release();
    process.kill(signal ? process.pid : 0, "SIGTSTP");
    take();
  }

  function repaint(): void {
    shown = [];
    onSize(terminalSize());
  }

  function read(text: string): void {
    clearTimeout(escapeTimer);
    const decoded = decodeKeys(text, unfinished);
    unfinished = decoded.unfinished;
    if (mayBeEscape(unfinished)) {
      escapeTimer = setTimeout(() => {
        unfinished = undefined;
        onKeys(["escape"]);
      }, ESCAPE_MS);
    }
    if (decoded.keys.length > 0) onKeys(decoded.keys);
  }

  stdin.setEncoding("utf8").on("data", read).on("end", hangUp).on("error", hangUp);
  stdout.on("resize", repaint).on("error", hangUp);
  take();
  return {
    repaint,
    suspend: () => suspend(),
    paint(lines) {
      if (!isHeld) return;
      const changes = lines.map((line, row) => (line === shown[row] ? "" : `\x1b[${row + 1}H\x1b[K${line}`)).join("");
      shown = lines;
      if (changes) stdout.write(changes);
    },
    async handOver(use) {
      release();
      try {
        return await runOnTerminal(use);
      } finally {
        take();
      }
    },
    close() {
      isClosed = true;
      release();
    },
  };
}
