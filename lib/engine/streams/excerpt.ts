import { chunksOf, readRange } from "../../system/fs/files.ts";
import { MAX_LINE_BYTES } from "../../system/text/lines.ts";
import type { RecordParser } from "../providers/provider.ts";
import { cursorAt, type EventHandler, streamReader } from "./reader.ts";

// Reads a part of a stream, for readers that keep no state between requests.

const STEP_BYTES = 64 << 10;

/** Returns the start of the line that contains `offset`, or `offset` itself if that line is too long to be read. */
export function lineStart(path: string, offset: number): number {
  for (let end = offset; offset - end <= MAX_LINE_BYTES; end -= STEP_BYTES) {
    const start = Math.max(0, end - STEP_BYTES);
    const index = readRange(path, start, end).lastIndexOf("\n");
    if (index >= 0 || start === 0) return start + index + 1;
  }
  return offset;
}

export interface Part {
  /** This must be the start of a line. */
  from: number;
  /** Reading stops after the line that reaches this offset. */
  to: number;
  /** Whether the stream has ended, so that an unfinished last line counts. */
  isFinal: boolean;
}

/** Calls `onEvent` for each event in the part, and returns the offset at which the next part begins. */
export function readPart(path: string, parse: RecordParser | undefined, part: Part, onEvent: EventHandler): number {
  const { from, to, isFinal } = part;
  // A parser keeps state between lines, such as a message that comes in pieces, so it starts a little earlier.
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
