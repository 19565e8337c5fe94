import { execFileSync } from "node:child_process";
import { closeSync, constants, mkdirSync, openSync, readSync, renameSync } from "node:fs";
import { Socket, type SocketConstructorOpts } from "node:net";
import { dirname, join } from "node:path";
import { codeOf } from "../../../system/errors.ts";
import { namesIn, remove } from "../../../system/fs/files.ts";

// The agent writes into named pipes, not into the sockets that Node would give it. The guard can hold these open
// too, so nothing in them is lost when the runner dies, and `> /dev/stderr` works in a script.

interface Pipe {
  path: string;
  /** The reading end. */
  fd: number;
}

export type OutputPipes = Record<"stdout" | "stderr", Pipe>;

export interface PipeReader {
  /** Takes what is in the pipe now. */
  drain(): void;
  close(): void;
}

const BUFFER_BYTES = 1 << 16;

/** More than a pipe holds, yet an end where the writer never pauses. */
const MOST_READS_PER_DRAIN = 32;

const STOCK = 32;

/** Puts a pair into an attempt's scratch folder. They are made in bulk, since each call of mkfifo costs a process. */
export function supplyPipes(scratch: string): void {
  const stock = join(dirname(scratch), "pipes");
  if (namesIn(stock).length < 2) {
    remove(stock);
    mkdirSync(stock, { recursive: true });
    const names = Array.from({ length: STOCK }, (_, index) => `${index}`);
    execFileSync("mkfifo", ["-m", "600", ...names], { cwd: stock, env: { PATH: `/usr/bin:/bin:${process.env.PATH}` } });
  }
  const [first = "", second = ""] = namesIn(stock);
  renameSync(join(stock, first), join(scratch, "stdout"));
  renameSync(join(stock, second), join(scratch, "stderr"));
}

/** Each run opens them anew, since it closes its reading ends. */
export const openPipes = (scratch: string): OutputPipes => ({
  stdout: open(join(scratch, "stdout")),
  stderr: open(join(scratch, "stderr")),
});

const open = (path: string): Pipe => ({ path, fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK) });

/** A chunk is valid only during the call: one buffer serves for all, which keeps memory flat. */
export function readPipe(fd: number, onChunk: (chunk: Buffer) => void): PipeReader {
  const buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  const callback = (length: number): boolean => {
    onChunk(buffer.subarray(0, length));
    return true;
  };
  const options = { fd, readable: true, writable: false, onread: { buffer, callback } };
  const socket = new Socket(options as SocketConstructorOpts).on("error", () => {}).resume();
  return {
    drain() {
      for (let reads = 0; reads < MOST_READS_PER_DRAIN && !socket.destroyed; reads++) {
        const length = readWaiting(fd, buffer);
        if (length === 0) return;
        callback(length);
      }
    },
    close: () => socket.destroy(),
  };
}

function readWaiting(fd: number, buffer: Buffer): number {
  try {
    return readSync(fd, buffer);
  } catch (error) {
    if (codeOf(error) === "EAGAIN") return 0;
    throw error;
  }
}

/** Opens the files for the time that it takes to hand them to a child. */
export function withStdio<T>(input: string, { stdout, stderr }: OutputPipes, use: (stdio: number[]) => T): T {
  const stdio = [openSync(input, "r"), openSync(stdout.path, "w"), openSync(stderr.path, "w")];
  try {
    return use(stdio);
  } finally {
    for (const fd of stdio) closeSync(fd);
  }
}
