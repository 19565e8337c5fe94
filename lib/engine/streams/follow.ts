import type { EventEmitter } from "node:events";
import { fstatSync } from "node:fs";
import { codeOf, messageOf } from "../../system/errors.ts";
import { chunksOf, MISSING, statIfAny } from "../../system/fs/files.ts";
import { lazyRequire } from "../../system/package.ts";
import type { RecordParser } from "../providers/provider.ts";
import { warn } from "../state-dir/warnings.ts";
import { type Cursor, type EventHandler, streamReader } from "./reader.ts";

export interface Follower {
  /** Reads what is new if the file cannot be tailed, as when it did not exist yet. Call this regularly. */
  poll(): void;
  /** Stops following, and delivers the rest of the stream, including an unfinished last line. */
  finish(): void;
}

/**
 * Calls `onEvent` for each event after the cursor as its line arrives, and advances the cursor. `locate` returns the
 * file's current path, which changes when a relaunch renames the file.
 */
export function followStream(
  locate: () => string,
  parse: RecordParser | undefined,
  cursor: Cursor,
  onEvent: EventHandler,
): Follower {
  const reader = streamReader(parse, onEvent, cursor);
  let position = cursor.offset;

  function consume(bytes: Buffer): void {
    position += bytes.length;
    reader.push(bytes);
    cursor.offset = reader.offset;
  }

  function readToEnd(): void {
    for (const chunk of chunksOf(locate(), position)) consume(chunk);
  }

  const tail = tailBytes(locate, {
    // The tail starts at the end of the file, so we read up to there ourselves, and skip whatever then comes twice.
    onStart: readToEnd,
    onBytes: (bytes, offset) => consume(bytes.subarray(Math.max(0, position - offset))),
  });
  return {
    poll() {
      if (tail.hasStopped()) readToEnd();
    },
    finish() {
      tail.stop();
      readToEnd();
      reader.flush();
      cursor.offset = reader.offset;
    },
  };
}

/** The part of tail-file's API that is used here. The package ships no types. */
interface TailFile extends EventEmitter {
  /** The offset of the next byte that it will read. */
  readonly pos: number;
  start(): void;
  stop(): Promise<unknown>;
}

const TAIL_OPTIONS = {
  // Given a position instead, tail-file would read the file from the top to find it, one line per turn of the event loop.
  startPos: "end",
  // In latin1 each byte is one character, so the bytes come back unchanged even if a read ends inside a UTF-8 character.
  encoding: "latin1",
  // This separator matches at the end of each read. With line feeds, tail-file would buffer a line of any length.
  sep: /(?<!^)$/,
};

interface TailListener {
  onStart(): void;
  onBytes(bytes: Buffer, offset: number): void;
}

/** Delivers the bytes that are appended to a file. Stops by itself if the file is missing, replaced or truncated. */
function tailBytes(locate: () => string, listener: TailListener): { stop(): void; hasStopped(): boolean } {
  const path = locate();
  const Tail = lazyRequire<new (path: string, options: object) => TailFile>("tail-file");
  const tail = new Tail(path, TAIL_OPTIONS);
  let state: "opening" | "tailing" | "stopped" = "opening";
  let offset = 0;

  function warnAbout(error: unknown): void {
    if (!MISSING.includes(codeOf(error) ?? "")) warn(`could not follow ${path}: ${messageOf(error)}`);
  }

  function close(): void {
    state = "stopped";
    tail.stop().catch(warnAbout);
  }

  tail.on("ready", (fd: number) => {
    // The file is opened asynchronously. By now we may have been stopped, or the path may be the next attempt's.
    if (state === "stopped" || fstatSync(fd).ino !== statIfAny(locate())?.ino) return close();
    state = "tailing";
    offset = tail.pos;
    listener.onStart();
  });
  tail.on("line", (text: string) => {
    if (state !== "tailing") return;
    listener.onBytes(Buffer.from(text, "latin1"), offset);
    offset += text.length;
  });
  // tail-file is about to open whichever file has the path now. It is closed at the "ready" or "error" that follows.
  tail.on("restart", () => {
    state = "stopped";
  });
  tail.on("error", (error: unknown) => {
    warnAbout(error);
    close();
  });
  tail.start();

  return {
    stop() {
      // tail-file ignores a stop just after a start, so one that is still opening is closed at "ready" or "error".
      if (state === "tailing") close();
      state = "stopped";
    },
    hasStopped: () => state === "stopped",
  };
}
