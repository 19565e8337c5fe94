import { execFileSync } from "node:child_process";
import { closeSync, constants, mkdirSync, openSync, readSync, renameSync } from "node:fs";
import { Socket, type SocketConstructorOpts } from "node:net";
import { dirname, join } from "node:path";
import { unlessCode } from "../../../system/errors.ts";
import { describeFailure, namesIn, remove } from "../../../system/fs/files.ts";
import { TRAITS } from "../../../system/process/traits.ts";
import { warn, warnOnFailure } from "../../state-dir/warnings.ts";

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

/** Where a full pipe does not wake its reader, this is the longest that a writer is kept waiting. */
const LONGEST_POLL_MS = 100;

/** A shell script cannot name a descriptor above 9, so it does not close this one by chance. */
const MARKER_FD = 19;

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

  /** Returns whether there was anything to read. */
  function drain(): boolean {
    let reads = 0;
    for (; reads < MAX_READS_PER_DRAIN && !socket.destroyed; reads++) {
      const length = unlessCode(["EAGAIN"], () => readSync(fd, buffer));
      if (!length) break;
      callback(length);
    }
    return reads > 0;
  }

  let timer: NodeJS.Timeout | undefined;
  /** A long write fills the pipe again at once, so the pause is short after a read, and grows while there is nothing. */
  function poll(pauseMs: number): void {
    timer = setTimeout(() => {
      const hasRead = warnOnFailure("read an agent's output", drain);
      if (!socket.destroyed) poll(hasRead ? 1 : Math.min(pauseMs * 2, LONGEST_POLL_MS));
    }, pauseMs);
  }
  if (!TRAITS.wakesOnFullPipe) poll(1);

  return {
    drain,
    close() {
      clearTimeout(timer);
      socket.destroy();
    },
  };
}

type Stdio = (number | "ignore")[];

/**
 * Opens a child's stdin, stdout and stderr, calls `use` to start it, and closes this process's copies. Where the system
 * hides environments, the child also inherits a file in the scratch folder, which marks what a shell starts.
 */
export function withStdio<T>(input: string, { stdout, stderr }: OutputPipes, use: (stdio: Stdio) => T): T {
  const stdio: Stdio = [openSync(input, "r"), openSync(stdout.path, "w"), openSync(stderr.path, "w")];
  try {
    if (!TRAITS.showsEveryEnvironment) {
      while (stdio.length < MARKER_FD) stdio.push("ignore");
      stdio.push(openSync(join(dirname(stdout.path), "marker"), "w"));
    }
    return use(stdio);
  } finally {
    for (const fd of stdio) if (fd !== "ignore") closeSync(fd);
  }
}
