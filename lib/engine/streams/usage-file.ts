import { closeSync, constants, fstatSync, openSync, readSync } from "node:fs";
import { join } from "node:path";
import { unlessCode } from "../../system/errors.ts";
import { describeFailure } from "../../system/fs/files.ts";
import { splitLines } from "../../system/text/lines.ts";
import type { AgentEvent } from "../providers/agent-events.ts";
import { USAGE_FILE } from "../providers/provider.ts";
import { parseUsageLine } from "./usage-line.ts";

// Reads the file in which a command reports what it spends. The command can put anything in its place, so it is opened
// without following a link or waiting for a pipe.

export const MAX_USAGE_BYTES = 16 << 20;

/** If these last bytes that were read have changed, the file was overwritten. */
const CHECKED_BYTES = 256;

/** Returns the path of the usage file of a run on this machine, or of the copy of a host's. */
export const usagePathIn = (scratch: string): string => join(scratch, USAGE_FILE);

export interface UsageReader {
  /** Passes on the whole lines that are new. Returns whether there was anything to pass on. */
  read(): boolean;
  /** Reads the rest, with a last line that has no line break. */
  finish(): void;
}

export function usageReader(path: string, onEvent: (event: AgentEvent) => void): UsageReader {
  let [offset, last, events, isUnreadable] = [0, Buffer.alloc(0), 0, false];
  const pass: typeof onEvent = (event) => {
    events++;
    onEvent(event);
  };
  const lines = splitLines((line) => {
    for (const event of parseUsageLine(line)) pass(event);
  });

  function readNew(fd: number): void {
    const stats = fstatSync(fd);
    if (!stats.isFile()) throw new Error("it is no longer a regular file");
    if (!bytesAt(fd, offset - last.length, last.length).equals(last)) {
      const text = "it was overwritten, so lines may be missing or counted twice. Append to it, as >> does";
      pass({ type: "bad-usage", text, isBeyondMetering: false });
      lines.flush();
      [offset, last] = [0, Buffer.alloc(0)];
    }
    const added = bytesAt(fd, offset, Math.max(0, Math.min(stats.size, MAX_USAGE_BYTES) - offset));
    offset += added.length;
    last = Buffer.concat([last, added.subarray(-CHECKED_BYTES)]).subarray(-CHECKED_BYTES);
    lines.push(added);
    if (stats.size > MAX_USAGE_BYTES) throw new Error(`it is larger than ${MAX_USAGE_BYTES >> 20} MiB`);
  }

  function read(): boolean {
    const before = events;
    let fd: number | undefined;
    try {
      fd = isUnreadable ? undefined : openUnlessMissing(path);
      if (fd !== undefined) readNew(fd);
    } catch (error) {
      isUnreadable = true;
      const cause = (error as NodeJS.ErrnoException).code === "ELOOP" ? "it is now a link" : describeFailure(error);
      pass({ type: "bad-usage", text: `the rest is not counted, since ${cause}`, isBeyondMetering: true });
    } finally {
      if (fd !== undefined) closeSync(fd);
    }
    return events > before;
  }

  return {
    read,
    finish() {
      read();
      lines.flush();
    },
  };
}

const openUnlessMissing = (path: string): number | undefined =>
  unlessCode(["ENOENT"], () => openSync(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK));

function bytesAt(fd: number, position: number, length: number): Buffer {
  const buffer = Buffer.alloc(length);
  return length === 0 ? buffer : buffer.subarray(0, readSync(fd, buffer, 0, length, position));
}
