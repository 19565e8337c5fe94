import { closeSync, fstatSync, openSync } from "node:fs";
import { bestEffort, sizeOf } from "../../../system/fs/files.ts";
import { watchChanges } from "../../../system/fs/watch.ts";
import { sleep } from "../../../system/process/process.ts";
import type { Environment, SideFile } from "../../providers/provider.ts";
import { cursorAt, type EventHandler, readOn } from "../../streams/reader.ts";

export interface SideFileFollower {
  /** Reads what is new. False while the file has not been found. */
  catchUp(): boolean;
  /** For when the agent has exited. */
  close(): void;
}

export interface SideFileSource {
  sideFile: SideFile;
  env: Environment;
  offset: number;
  /** Null until the stream has named it. */
  conversation(): string | null;
}

const SAFETY_NET_MS = 2000;

/** How much of the file is from earlier runs of the conversation. */
export function sideOffsetOf(sideFile: SideFile | undefined, conversation: string | null, env: Environment): number {
  const path = conversation === null ? undefined : sideFile?.locate(conversation, env);
  return path ? sizeOf(path) : 0;
}

export function followSideFile(source: SideFileSource, onEvent: EventHandler, onRead: () => void): SideFileFollower {
  const { sideFile, env } = source;
  let cursor = cursorAt(source.offset);
  let path: string | undefined;
  /** Held open to tell when the file is deleted: one made in its place may get the same inode number. */
  let held: number | undefined;
  let isOpen = true;
  let stopWatching = (): void => {};

  function release(): void {
    if (held !== undefined) closeSync(held);
    held = undefined;
  }

  function readNew(found: string, conversation: string): void {
    if (held !== undefined && fstatSync(held).nlink === 0) {
      release();
      cursor = cursorAt(0);
    }
    if (held === undefined && sizeOf(found) > 0) {
      held = openSync(found, "r");
      bestEffort(() => sideFile.mend?.(found, conversation));
    }
    if (held !== undefined) readOn(found, sideFile.parse, cursor, onEvent);
  }

  function catchUp(): boolean {
    const conversation = source.conversation();
    if (conversation === null) return false;
    path ??= sideFile.locate(conversation, env);
    const found = path;
    if (found) bestEffort(() => readNew(found, conversation));
    return found !== undefined;
  }

  async function follow(): Promise<void> {
    // The file comes within moments of the start or never, so the looks grow rarer.
    for (let looks = 0; isOpen && !catchUp(); looks++) await sleep(Math.min(1000, 25 + looks * 2));
    if (!isOpen || !path) return;
    const changes = watchChanges(path);
    stopWatching = changes.close;
    while (isOpen) {
      catchUp();
      onRead();
      await changes.next(SAFETY_NET_MS);
    }
  }

  void follow();
  return {
    catchUp,
    close() {
      isOpen = false;
      stopWatching();
      release();
      bestEffort(() => path && sideFile.salvage?.(path));
    },
  };
}
