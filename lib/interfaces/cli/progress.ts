import { write } from "node:fs";
import { promisify } from "node:util";
import { codeOf, messageOf } from "../../system/errors.ts";
import { sleep } from "../../system/process/process.ts";
import { remark } from "./output.ts";

/** Prints a line that is safe for a terminal. The promise resolves once that line and all before it are written. */
export type Progress = (line: string) => Promise<void>;

/** The reader has closed the pipe, or the terminal is gone. */
const CLOSED: unknown[] = ["EPIPE", "ECONNRESET", "EIO"];

const RETRY_MS = 10;

/**
 * Returns a printer for a command that has workers to look after. Unlike `print`, it does not end the command if the
 * reader goes away, and a reader that stalls does not keep signals and timers from being handled.
 */
export function openProgress(fd: 1 | 2): Progress {
  let isOpen = true;
  let latest = Promise.resolve();

  async function writeAll(bytes: Buffer): Promise<void> {
    for (let written = 0; isOpen && written < bytes.length; ) {
      try {
        written += (await promisify(write)(fd, bytes, written)).bytesWritten;
      } catch (error) {
        isOpen = codeOf(error) === "EAGAIN";
        if (isOpen) await sleep(RETRY_MS);
        else if (!CLOSED.includes(codeOf(error))) remark(`warning: could not print the progress: ${messageOf(error)}`);
      }
    }
  }

  return (line) => {
    latest = latest.then(() => writeAll(Buffer.from(`${line}\n`)));
    return latest;
  };
}
