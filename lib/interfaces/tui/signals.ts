import { spawnSync } from "node:child_process";
import { constants } from "node:os";

/** Runs a program on the terminal. The signal asks it to end. */
export type TerminalProgram<T> = (ending: AbortSignal) => Promise<T>;

const GRACE_MS = 1000;

/** Switches to the normal screen and shows the cursor, which a terminated program may not have done. */
const PLAIN_SCREEN = "\x1b[?1047l\x1b[?25h";

export const exitAs = (signal: NodeJS.Signals): never => process.exit(128 + constants.signals[signal]);

/**
 * Runs another program on the terminal, and then restores the terminal's settings. On SIGTERM the program gets a moment
 * to exit before this process does.
 */
export async function runOnTerminal<T>(use: TerminalProgram<T>): Promise<T> {
  const settings = stty("-g");
  const ending = new AbortController();

  function restore(): void {
    if (settings) stty(settings);
    if (!ending.signal.aborted) return;
    process.stdout.write(PLAIN_SCREEN);
    exitAs("SIGTERM");
  }

  function terminate(): void {
    ending.abort();
    setTimeout(restore, GRACE_MS);
  }

  // Ctrl-C is meant for the other program, but the terminal sends it to the whole process group.
  const ignore = (): void => {};
  process.on("SIGINT", ignore).on("SIGQUIT", ignore).on("SIGTERM", terminate);
  try {
    return await use(ending.signal);
  } finally {
    restore();
    process.off("SIGINT", ignore).off("SIGQUIT", ignore).off("SIGTERM", terminate);
  }
}

const stty = (argument: string): string | undefined =>
  spawnSync("stty", [argument], { stdio: ["inherit", "pipe", "ignore"], encoding: "utf8" }).stdout?.trim();
