const CTRL_C = 3;

/** Takes over the terminal's keys, so that neither Ctrl-S nor Ctrl-Z can freeze this process. */
export function onInterruptKey(action: () => void): void {
  const { stdin } = process;
  if (!stdin.isTTY) return;
  stdin.on("error", () => {});
  stdin.setRawMode(true).on("data", (keys: Buffer) => keys.includes(CTRL_C) && action());
}
