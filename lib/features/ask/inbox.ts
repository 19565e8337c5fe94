import { unlinkSync } from "node:fs";
import { join } from "node:path";
import { stateDir } from "../../engine/state-dir/user-dirs.ts";
import { namesIn, replaceFile } from "../../system/fs/files.ts";
import { fingerprint } from "../../system/text/text.ts";

// An inbox is a folder with an empty file for each task whose result nobody has read.

const dirOf = (inboxId: string): string => join(stateDir(), "inboxes", fingerprint(inboxId));

export const noteUnread = (inboxId: string, id: string): void =>
  replaceFile(join(dirOf(inboxId), id), "", { isPrivate: true });

export const unreadIn = (inboxId: string): string[] => namesIn(dirOf(inboxId));

/** True for exactly one of all who try. */
export function takeUnread(inboxId: string, id: string): boolean {
  try {
    unlinkSync(join(dirOf(inboxId), id));
    return true;
  } catch {
    return false;
  }
}
