import { chunksOf } from "../../system/fs/files.ts";
import { type JsonObject, parseObject } from "../../system/text/json.ts";
import { type LineSplitter, splitLines } from "../../system/text/lines.ts";
import type { AgentEvent } from "../providers/agent-events.ts";
import type { RecordParser } from "../providers/provider.ts";

/** A position in a stream, with the parser's state at that position. It can be saved as JSON. */
export interface Cursor {
  offset: number;
  memory: JsonObject;
}

/** `end` is the offset just past the line that the event came from. */
export type EventHandler = (event: AgentEvent, end: number) => void;

/** Without a parser, each line is a message. With one, a line that is not JSON is a notice. */
function eventsOfLine(line: string, parse: RecordParser | undefined, memory: JsonObject): AgentEvent[] {
  if (!parse) return line.trim() ? [{ type: "message", text: line }] : [];
  const text = line.trimStart();
  if (!text.startsWith("{")) return text ? [{ type: "notice", text }] : [];
  const record = parseObject(text);
  return record ? parse(record, memory) : [];
}

/** Turns the bytes of a stream into events. Lines that start with `skip` are not parsed. */
export function streamReader(
  parse: RecordParser | undefined,
  onEvent: EventHandler,
  from?: Cursor,
  skip?: string,
): LineSplitter {
  const memory = from?.memory ?? {};
  return splitLines((line, end) => {
    if (skip && line.startsWith(skip)) return;
    for (const event of eventsOfLine(line, parse, memory)) onEvent(event, end);
  }, from?.offset);
}

/** Reads the events after the cursor, and advances the cursor. An unfinished last line is only read with `isFinal`. */
export function readNewEvents(
  path: string,
  parse: RecordParser | undefined,
  cursor: Cursor,
  onEvent: EventHandler,
  { isFinal, skip }: { isFinal?: boolean; skip?: string } = {},
): void {
  const reader = streamReader(parse, onEvent, cursor, skip);
  for (const chunk of chunksOf(path, cursor.offset)) reader.push(chunk);
  if (isFinal) reader.flush();
  cursor.offset = reader.offset;
}

export const bothParsers = (first: RecordParser, second: RecordParser | undefined): RecordParser =>
  second ? (record, memory) => [...first(record, memory), ...second(record, memory)] : first;

export const cursorAt = (offset: number): Cursor => ({ offset, memory: {} });
