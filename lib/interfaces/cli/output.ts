import { writeSync } from "node:fs";
import { codeOf } from "../../system/errors.ts";
import { stripControl } from "../../system/text/text.ts";

const SLEEP_CELL = new Int32Array(new SharedArrayBuffer(4));

/** Writes synchronously to the descriptor, so that nothing piles up behind a slow reader and no stream is loaded. */
function write(fd: 1 | 2, text: string): void {
  const bytes = Buffer.from(text);
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(fd, bytes, written);
    } catch (error) {
      if (codeOf(error) === "EAGAIN") Atomics.wait(SLEEP_CELL, 0, 0, 2);
      // A closed stdout ends the command. A broken stderr must not cut its work short, and leaves nowhere to report.
      else if (fd === 2) return;
      else if (codeOf(error) === "EPIPE" || codeOf(error) === "ECONNRESET") process.exit();
      else throw error;
    }
  }
}

/** Prints lines on stdout as they are, colours included. They must already be safe for a terminal. */
export function print(lines: string[]): void {
  if (lines.length > 0) write(1, `${lines.join("\n")}\n`);
}

/** Prints lines on stdout without their control characters. Use it for text that may come from anywhere. */
export const say = (...lines: string[]): void => print(lines.map(stripControl));

/** Also escapes DEL and the C1 control characters, which JSON.stringify leaves as they are. */
const toJson = (value: unknown, indent?: number): string =>
  JSON.stringify(value, null, indent).replace(/[\x7f-\x9f]/g, (char) => `\\u00${char.charCodeAt(0).toString(16)}`);

export const printJson = (value: unknown): void => print([toJson(value, 2)]);

export const printJsonLine = (value: unknown): void => print([toJson(value)]);

/** Prints on stderr. Use it for everything that is not the command's result. */
export const remark = (text: string): void => write(2, `${stripControl(text)}\n`);
