const CTRL_C = 3;

/**
 * Calls `action` on Ctrl-C. It puts the terminal in raw mode, so that neither Ctrl-S nor Ctrl-Z can freeze this
 * process.
 */
export function onInterruptKey(action: () => void): void {
  const { stdin } = process;
  if (!stdin.isTTY) return;
  // Reading fails once the terminal is closed. The process learns of that through SIGHUP.
  stdin.on("error", () => stdin.pause());
  stdin.setRawMode(true).on("data", (keys: Buffer) => keys.includes(CTRL_C) && action());
}
