import { closeSync, fdatasyncSync, fstatSync, openSync } from "node:fs";
import { endsMidLine } from "../../../system/fs/append.ts";
import { writeAll } from "../../../system/fs/files.ts";
import { keepHeapSmall } from "../../../system/process/heap.ts";
import type { WorkerPaths } from "../../journal/layout.ts";
import { keepTimes } from "../../streams/times.ts";

/** Saves an agent's output, byte for byte. Each call throws where the disk does not take it. */
export interface Recorder {
  /** Where the next byte of the stream goes. */
  readonly offset: number;
  stdout(chunk: Buffer): void;
  stderr(chunk: Buffer): void;
  /** Keeps a line that an earlier run left unfinished from swallowing the first of this one. */
  startOnNewLine(): void;
  /** The stream is on disk when this returns, so that a recorded end never outlives it. */
  close(): void;
}

const FLOOD_BYTES = 2 << 20;

export function openRecorder(paths: WorkerPaths): Recorder {
  const [stream, stderr] = [openSync(paths.stream, "a+"), openSync(paths.stderr, "a")];
  const times = keepTimes(paths.times);
  const start = fstatSync(stream).size;
  let offset = start;

  function stdout(chunk: Buffer): void {
    // First of all: until it is written, the chunk exists only in this process.
    writeAll(stream, chunk);
    times.mark(offset);
    offset += chunk.length;
    if (offset - start > FLOOD_BYTES) keepHeapSmall();
  }

  return {
    get offset() {
      return offset;
    },
    stdout,
    stderr: (chunk) => writeAll(stderr, chunk),
    startOnNewLine() {
      if (endsMidLine(stream)) stdout(Buffer.from("\n"));
    },
    close() {
      if (offset > start) fdatasyncSync(stream);
      times.close();
      for (const fd of [stream, stderr]) closeSync(fd);
    },
  };
}
