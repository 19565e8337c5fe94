import { chunksOf, readRange } from "../../system/fs/files.ts";
import { MAX_LINE_BYTES } from "../../system/text/lines.ts";
import type { RecordParser } from "../providers/provider.ts";
import { cursorAt, type EventHandler, streamReader } from "./reader.ts";

// A part of a stream, for readers that keep nothing from one look to the next.

const STEP_BYTES = 64 << 10;

/** Where the line begins that holds this offset. Within a line that is too long to be read, that is the offset itself. */
export function lineStart(path: string, offset: number): number {
  for (let end = offset; offset - end <= MAX_LINE_BYTES; end -= STEP_BYTES) {
    const start = Math.max(0, end - STEP_BYTES);
    const index = readRange(path, start, end).lastIndexOf("\n");
    if (index >= 0 || start === 0) return start + index + 1;
  }
  return offset;
}

export interface Part {
  /** The start of a line. */
  from: number;
  /** The line that reaches this offset is the last. */
  to: number;
  /** Whether the stream has ended, so that an unfinished last line counts. */
  isFinal: boolean;
}

/** Returns where the next part begins. */
export function readPart(path: string, parse: RecordParser | undefined, part: Part, onEvent: EventHandler): number {
  const { from, to, isFinal } = part;
  // A parser remembers things from line to line, such as a message that comes in pieces, so it gets a run-up.
  const start = parse ? lineStart(path, Math.max(0, from - STEP_BYTES)) : from;
  const reader = streamReader(parse, (event, end) => end > from && onEvent(event, end), cursorAt(start));
  let position = start;
  for (const chunk of chunksOf(path, start)) {
    const lastLineEnd = position + chunk.length >= to ? chunk.indexOf("\n", Math.max(0, to - 1 - position)) : -1;
    reader.push(lastLineEnd < 0 ? chunk : chunk.subarray(0, lastLineEnd + 1));
    if (lastLineEnd >= 0) return reader.offset;
    position += chunk.length;
  }
  if (isFinal) reader.flush();
  return Math.max(from, reader.offset);
}
