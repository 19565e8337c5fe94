import { fstatSync, readSync } from "node:fs";
import { withFile, writeAll } from "./files.ts";

/**
 * Appends JSON lines in a single write, so that the lines of several processes do not mix. If a crash or a full disk
 * left the last line unfinished, a line break is added first, so that the new records stay readable.
 */
export function appendRecords(path: string, flags: string | number, records: readonly object[]): void {
  withFile(path, flags, (fd) => appendLines(fd, jsonLines(records)));
}

export const jsonLines = (records: readonly object[]): string =>
  records.map((record) => `${JSON.stringify(record)}\n`).join("");

/** The same for lines of text and a file that is open for reading and appending. */
export const appendLines = (fd: number, lines: string): void =>
  writeAll(fd, Buffer.from(endsMidLine(fd) ? `\n${lines}` : lines));

export function endsMidLine(fd: number): boolean {
  const { size } = fstatSync(fd);
  const last = Buffer.alloc(1);
  return size > 0 && readSync(fd, last, 0, 1, size - 1) === 1 && String(last) !== "\n";
}
