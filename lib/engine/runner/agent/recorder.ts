import { closeSync, fdatasyncSync, fstatSync, openSync } from "node:fs";
import { endsMidLine } from "../../../system/fs/append.ts";
import { writeAll } from "../../../system/fs/files.ts";
import { keepHeapSmall } from "../../../system/process/heap.ts";
import type { WorkerPaths } from "../../journal/layout.ts";
import { recordArrivalTimes } from "../../streams/times.ts";

/** Saves an agent's output, byte for byte. Each call throws if the write fails. */
export interface Recorder {
  /** The offset in the stream's file at which the next byte will be written. */
  readonly offset: number;
  stdout(chunk: Buffer): void;
  stderr(chunk: Buffer): void;
  /** Ends a line that an earlier run left unfinished, so that it does not spoil this run's first line. */
  startOnNewLine(): void;
  /** Syncs the stream to disk, so that a power cut cannot leave a recorded end without its stream. */
  close(): void;
}

/** After this much output, the runner trades some speed for a small heap. */
const FLOOD_BYTES = 2 << 20;

export function openRecorder(paths: WorkerPaths): Recorder {
  const stream = openSync(paths.stream, "a+");
  const stderr = openSync(paths.stderr, "a");
  const times = recordArrivalTimes(paths.times);
  const start = fstatSync(stream).size;
  let offset = start;

  function stdout(chunk: Buffer): void {
    // Write first: until then the chunk exists only in this process, and a crash would lose it.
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
