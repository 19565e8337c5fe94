export interface Screen {
  /** The lines must fit the terminal's height. */
  draw(lines: string[]): void;
}

const CSI = "\x1b[";

/**
 * Returns a screen that redraws in place. Each frame is one write, so that nothing flickers. With `clears` it takes the
 * whole terminal and draws from the top, so that a stray Enter cannot shift it.
 */
export function openScreen(stream: NodeJS.WriteStream, { clears = false } = {}): Screen {
  let shown: string[] = [];
  let mustClear = clears;
  stream.on("resize", () => {
    [shown, mustClear] = [[], true];
  });
  function toStart(): string {
    if (mustClear) return `${CSI}H${CSI}J`;
    if (clears) return `${CSI}H`;
    return shown.length > 0 ? `${CSI}${shown.length}F` : "";
  }
  return {
    draw(lines) {
      if (lines.join("\n") === shown.join("\n")) return;
      const body = lines.map((line, row) => (line === shown[row] ? "\n" : `${CSI}K${line}\n`)).join("");
      // With wrapping off, each line takes one row whatever its length.
      stream.write(`${toStart()}${CSI}?7l${body}${CSI}?7h${CSI}J`);
      [shown, mustClear] = [lines, false];
    },
  };
}
