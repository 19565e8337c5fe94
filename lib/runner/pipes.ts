import { execFileSync } from "node:child_process";
import { closeSync, constants, openSync, readSync } from "node:fs";
import { Socket, type SocketConstructorOpts } from "node:net";
import { join } from "node:path";
import { codeOf } from "../system/errors.ts";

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

export function makePipes(dir: string): OutputPipes {
  const [stdout, stderr] = [join(dir, "stdout"), join(dir, "stderr")];
  execFileSync("mkfifo", ["-m", "600", stdout, stderr], { env: { PATH: `/usr/bin:/bin:${process.env.PATH}` } });
  return { stdout: open(stdout), stderr: open(stderr) };
}

/** A run closes its reading ends. */
export const reopenPipes = ({ stdout, stderr }: OutputPipes): OutputPipes => ({
  stdout: open(stdout.path),
  stderr: open(stderr.path),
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
