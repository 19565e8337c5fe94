import { writeSync } from "node:fs";
import { codeOf } from "../../system/errors.ts";
import { stripControl } from "../../system/text/text.ts";

const NAP = new Int32Array(new SharedArrayBuffer(4));

/** Straight to the descriptor: nothing piles up behind a slow reader, and no stream has to be loaded. */
function write(fd: 1 | 2, text: string): void {
  const bytes = Buffer.from(text);
  for (let written = 0; written < bytes.length; ) {
    try {
      written += writeSync(fd, bytes, written);
    } catch (error) {
      if (codeOf(error) === "EAGAIN") Atomics.wait(NAP, 0, 0, 2);
      // With nobody to read the result the command is over. Remarks that go unread must not cut its work short.
      else if (fd === 2) return;
      else if (codeOf(error) === "EPIPE" || codeOf(error) === "ECONNRESET") process.exit();
      else throw error;
    }
  }
}

/** Lines that are safe for a terminal already, colours included. */
export function print(lines: string[]): void {
  if (lines.length > 0) write(1, `${lines.join("\n")}\n`);
}

/** A result that may hold names or paths from anywhere. */
export const say = (...lines: string[]): void => print(lines.map(stripControl));

/** JSON.stringify leaves the second block of control characters as it is. */
const toJson = (value: unknown, indent?: number): string =>
  JSON.stringify(value, null, indent).replace(/[\x7f-\x9f]/g, (char) => `\\u00${char.charCodeAt(0).toString(16)}`);

export const printJson = (value: unknown): void => print([toJson(value, 2)]);

export const printJsonLine = (value: unknown): void => print([toJson(value)]);

/** Everything that is no result. */
export const remark = (text: string): void => write(2, `${stripControl(text)}\n`);
