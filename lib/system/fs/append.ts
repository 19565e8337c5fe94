import { fstatSync, readSync } from "node:fs";
import { withFile, writeAll } from "./files.ts";

/**
 * Appends JSON lines in a single write, so that the lines of several processes do not mix. If a crash or a full disk
 * left the last line unfinished, a line break is added first, so that the new records stay readable.
 */
export function appendRecords(path: string, flags: string | number, records: readonly object[]): void {
  const text = records.map((record) => `${JSON.stringify(record)}\n`).join("");
  withFile(path, flags, (fd) => writeAll(fd, Buffer.from(endsMidLine(fd) ? `\n${text}` : text)));
}

export function endsMidLine(fd: number): boolean {
  const { size } = fstatSync(fd);
  const last = Buffer.alloc(1);
  return size > 0 && readSync(fd, last, 0, 1, size - 1) === 1 && String(last) !== "\n";
}
