import { execFileSync } from "node:child_process";
import { closeSync, constants, mkdirSync, openSync, readSync, renameSync } from "node:fs";
import { Socket, type SocketConstructorOpts } from "node:net";
import { dirname, join } from "node:path";
import { unlessCode } from "../../../system/errors.ts";
import { describeFailure, namesIn, remove } from "../../../system/fs/files.ts";
import { warn } from "../../state-dir/warnings.ts";

// The agent writes into named pipes, not into the sockets that Node would give it. The guard can hold these open
// too, so nothing in them is lost when the runner dies, and `> /dev/stderr` works in a script.

interface Pipe {
  path: string;
  /** The descriptor of the reading end. */
  fd: number;
}

export type OutputPipes = Record<"stdout" | "stderr", Pipe>;

export interface PipeReader {
  /** Reads what is in the pipe now, without waiting for more. */
  drain(): void;
  close(): void;
}

const BUFFER_BYTES = 1 << 16;

/** This reads more than a pipe can hold, and still ends if the writer never pauses. */
const MAX_READS_PER_DRAIN = 32;

const PIPES_PER_BATCH = 32;

/** Moves two named pipes into an attempt's scratch folder. They are made in batches, since mkfifo costs a process. */
export function supplyPipes(scratch: string): void {
  const pool = join(dirname(scratch), "pipes");
  if (namesIn(pool).length < 2) {
    remove(pool);
    mkdirSync(pool, { recursive: true });
    const names = Array.from({ length: PIPES_PER_BATCH }, (_, index) => `${index}`);
    execFileSync("mkfifo", ["-m", "600", ...names], { cwd: pool, env: { PATH: `/usr/bin:/bin:${process.env.PATH}` } });
  }
  const [first = "", second = ""] = namesIn(pool);
  renameSync(join(pool, first), join(scratch, "stdout"));
  renameSync(join(pool, second), join(scratch, "stderr"));
}

/** Opens the reading ends of the pipes in an attempt's scratch folder. */
export const openPipes = (scratch: string): OutputPipes => ({
  stdout: open(join(scratch, "stdout")),
  stderr: open(join(scratch, "stderr")),
});

const open = (path: string): Pipe => ({ path, fd: openSync(path, constants.O_RDONLY | constants.O_NONBLOCK) });

/** Calls `onChunk` with the output as it arrives. The buffer is reused, so a chunk is valid only during the call. */
export function readPipe(fd: number, onChunk: (chunk: Buffer) => void): PipeReader {
  const buffer = Buffer.allocUnsafe(BUFFER_BYTES);
  const callback = (length: number): boolean => {
    onChunk(buffer.subarray(0, length));
    return true;
  };
  const options = { fd, readable: true, writable: false, onread: { buffer, callback } };
  const socket = new Socket(options as SocketConstructorOpts);
  socket.on("error", (error) => warn(`could not read an agent's output: ${describeFailure(error)}`)).resume();
  return {
    drain() {
      for (let reads = 0; reads < MAX_READS_PER_DRAIN && !socket.destroyed; reads++) {
        const length = unlessCode(["EAGAIN"], () => readSync(fd, buffer));
        if (!length) return;
        callback(length);
      }
    },
    close: () => socket.destroy(),
  };
}

/** Opens a child's stdin, stdout and stderr, calls `use` to start it, and closes this process's copies. */
export function withStdio<T>(input: string, { stdout, stderr }: OutputPipes, use: (stdio: number[]) => T): T {
  const stdio = [openSync(input, "r"), openSync(stdout.path, "w"), openSync(stderr.path, "w")];
  try {
    return use(stdio);
  } finally {
    for (const fd of stdio) closeSync(fd);
  }
}
