import type { EventEmitter } from "node:events";
import type { RecordParser } from "../providers/provider.ts";
import { requireLate } from "../system/package.ts";
import { type Cursor, type EventHandler, readOn, streamReader } from "./reader.ts";

/** As much of tail-file as is used here; it ships no types. */
type Tail = new (path: string, options: object) => EventEmitter & { start(): void; stop(): Promise<unknown> };

export interface Follower {
  /** Call now and then: it reads on by itself only where the file cannot be watched. */
  poll(): void;
  /** Stops, and hands over the rest of the stream, which may have been renamed to `path` since. */
  finish(path: string): void;
}

/** Hands over the events past the cursor as their lines arrive. */
export function followStream(
  path: string,
  parse: RecordParser | undefined,
  cursor: Cursor,
  onEvent: EventHandler,
): Follower {
  const reader = streamReader(parse, onEvent, cursor);
  // In latin1 a character is a byte, so tail-file's positions are ours.
  const tail = new (requireLate<Tail>("tail-file"))(path, {
    startPos: cursor.offset,
    encoding: "latin1",
    _bufsize: 1 << 20,
  });
  let isTailing = true;

  function stop(): void {
    if (isTailing) tail.stop().catch(() => {});
    isTailing = false;
  }

  tail.on("line", (line: string) => {
    if (!isTailing) return;
    reader.push(Buffer.from(`${line}\n`, "latin1"));
    cursor.offset = reader.offset;
  });
  // A restart means that the file is the next attempt's.
  let isReplaced = false;
  tail.on("restart", () => {
    isReplaced = true;
    stop();
  });
  tail.on("error", stop).start();
  return {
    poll() {
      if (!isTailing && !isReplaced) readOn(path, parse, cursor, onEvent);
    },
    finish(finalPath) {
      stop();
      readOn(finalPath, parse, cursor, onEvent, true);
    },
  };
}
