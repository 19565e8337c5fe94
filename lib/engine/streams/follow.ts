import type { EventEmitter } from "node:events";
import { fstatSync } from "node:fs";
import { statIfAny } from "../../system/fs/files.ts";
import { requireLate } from "../../system/package.ts";
import type { RecordParser } from "../providers/provider.ts";
import { type Cursor, type EventHandler, readOn, streamReader } from "./reader.ts";

/** As much of tail-file as is used here; it ships no types. */
interface Tail extends EventEmitter {
  start(): void;
  stop(): Promise<unknown>;
  setCharPos(position: number): void;
  setBytePos(position: number): void;
}

export interface Follower {
  /** Call now and then: it reads on by itself only where the file cannot be watched. */
  poll(): void;
  /** Stops, and hands over the rest of the stream. */
  finish(): void;
}

/** Hands over the events past the cursor as their lines arrive. `locate` says where the file is: a relaunch renames it. */
export function followStream(
  locate: () => string,
  parse: RecordParser | undefined,
  cursor: Cursor,
  onEvent: EventHandler,
): Follower {
  const reader = streamReader(parse, onEvent, cursor);
  const tail = tailFrom(locate(), cursor.offset);
  let isTailing = true;

  function stop(): void {
    isTailing = false;
    // Left alone, it would go on with whatever file has the name next.
    tail.start = () => {};
    tail.stop().catch(() => {});
  }

  tail.on("line", (line: string) => {
    if (!isTailing) return;
    reader.push(Buffer.from(`${line}\n`, "latin1"));
    cursor.offset = reader.offset;
  });
  // It opens the file some turns later. By then we may have finished, or the name may be the next attempt's.
  tail.on("ready", (fd: number) => {
    if (!isTailing || fstatSync(fd).ino !== statIfAny(locate())?.ino) stop();
  });
  tail.on("restart", stop).on("error", stop).start();
  return {
    poll() {
      if (!isTailing) readOn(locate(), parse, cursor, onEvent);
    },
    finish() {
      stop();
      readOn(locate(), parse, cursor, onEvent, { isFinal: true });
    },
  };
}

function tailFrom(path: string, offset: number): Tail {
  const TailFile = requireLate<new (path: string, options: object) => Tail>("tail-file");
  // In latin1 a character is a byte, so no line is changed and its length moves the cursor exactly.
  const tail = new TailFile(path, { startPos: offset, encoding: "latin1", _bufsize: 1 << 20 });
  // To find a character it would read the file from the top, one line per turn of the event loop.
  tail.setCharPos = tail.setBytePos;
  return tail;
}
