import { readSync } from "node:fs";
import { unlessCode } from "../errors.ts";

const RETRY_MS = 10;

/** Whether a path that the user gave stands for stdin. */
export const namesStdin = (path: string): boolean => ["-", "/dev/stdin", "/dev/fd/0"].includes(path);

/**
 * Reads stdin to its end, however slowly it comes. Any process that shares the pipe or terminal can make it
 * non-blocking, and a read then fails with EAGAIN until there is more.
 */
export function readStdin(): Buffer {
  const chunks: Buffer[] = [];
  const buffer = Buffer.allocUnsafe(1 << 16);
  for (;;) {
    const length = unlessCode(["EAGAIN"], () => readSync(0, buffer));
    if (length === 0) return Buffer.concat(chunks);
    if (length === undefined) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, RETRY_MS);
    else chunks.push(Buffer.from(buffer.subarray(0, length)));
  }
}
