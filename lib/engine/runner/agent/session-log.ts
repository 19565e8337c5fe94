import { closeSync, fstatSync, openSync } from "node:fs";
import { unlessCode } from "../../../system/errors.ts";
import { MISSING, sizeOf } from "../../../system/fs/files.ts";
import { watchChanges } from "../../../system/fs/watch.ts";
import { sleep } from "../../../system/process/process.ts";
import type { Environment, SessionLog } from "../../providers/provider.ts";
import { warnOnFailure } from "../../state-dir/warnings.ts";
import { cursorAt, type EventHandler, readNewEvents } from "../../streams/reader.ts";

// Some CLIs write the usage of each response only to their own log of the conversation, and not to stdout.

interface SessionLogFollower {
  /** Reads what is new. Returns false if the file has not been found yet, or could not be read. */
  catchUp(): boolean;
  /** Whether the file was there at the last read. */
  isPresent(): boolean;
  /** Stops following. Call it after the agent has exited. */
  close(): void;
}

interface SessionLogSource {
  log: SessionLog;
  env: Environment;
  /** Where this run's part of the file begins. */
  offset: number;
  /** Returns the conversation's id, or null until the stream has named it. */
  conversation(): string | null;
}

export interface SessionLogListener {
  onEvent: EventHandler;
  /** Called after each read in the background, but not after a call of `catchUp`. */
  onRead(): void;
  onError(error: unknown): void;
}

/** The file is read at least this often, in case the watcher misses a change. */
const POLL_MS = 2000;

/** Waits for the CLI's session log to appear, and reads it as it grows. */
export function followSessionLog(source: SessionLogSource, listener: SessionLogListener): SessionLogFollower {
  const { log, env } = source;
  let cursor = cursorAt(source.offset);
  let path: string | undefined;
  /** The file is held open to detect its deletion, because a new file in its place may get the same inode number. */
  let fd: number | undefined;
  let isFollowing = true;
  let stopWatching: (() => void) | undefined;

  function closeFile(): void {
    if (fd !== undefined) closeSync(fd);
    fd = undefined;
  }

  function readNew(file: string, conversation: string): void {
    if (fd !== undefined && fstatSync(fd).nlink === 0) {
      closeFile();
      cursor = cursorAt(0);
    }
    if (fd === undefined && sizeOf(file) > 0) {
      fd = openSync(file, "r");
      warnOnFailure(`repair ${file}`, () => log.repair?.(file, conversation));
    }
    if (fd !== undefined) readNewEvents(file, log.parse, cursor, listener.onEvent);
  }

  function catchUp(): boolean {
    const conversation = source.conversation();
    if (conversation === null) return false;
    try {
      path ??= log.locate(conversation, env);
      const file = path;
      // Another instance of the CLI may delete the file at any moment.
      if (file) unlessCode(MISSING, () => readNew(file, conversation));
      return file !== undefined;
    } catch (error) {
      listener.onError(error);
      return false;
    }
  }

  async function follow(): Promise<void> {
    // The file appears within moments of the start or never, so the pauses grow.
    for (let tries = 0; isFollowing && !catchUp(); tries++) await sleep(Math.min(1000, 25 + tries * 2));
    if (!isFollowing || !path) return;
    const changes = watchChanges(path);
    stopWatching = changes.close;
    while (isFollowing) {
      catchUp();
      listener.onRead();
      await changes.next(POLL_MS);
    }
  }

  // The listener may need the follower, so it is not called before that has been returned.
  Promise.resolve().then(follow).catch(listener.onError);
  return {
    catchUp,
    isPresent: () => fd !== undefined,
    close() {
      isFollowing = false;
      stopWatching?.();
      closeFile();
      warnOnFailure(`repair ${path}`, () => path && log.keepInterruptedWork?.(path));
    },
  };
}
