import { unlinkSync } from "node:fs";
import { join } from "node:path";
import { stateDir, warnOnFailure } from "../../engine/state-dir/index.ts";
import { unlessCode } from "../../system/errors.ts";
import { namesIn, replaceFile } from "../../system/fs/files.ts";
import { fingerprint } from "../../system/text/text.ts";

// An inbox is a folder with an empty file for each task whose result nobody has read.

const dirOf = (inboxId: string): string => join(stateDir(), "inboxes", fingerprint(inboxId));

export const markUnread = (inboxId: string, id: string): void =>
  replaceFile(join(dirOf(inboxId), id), "", { isPrivate: true });

export const unreadIn = (inboxId: string): string[] => namesIn(dirOf(inboxId));

/** Marks a result as read, and returns true to exactly one of all who try. If that fails, the result stays unread. */
export function takeUnread(inboxId: string, id: string): boolean {
  const take = (): boolean => {
    unlinkSync(join(dirOf(inboxId), id));
    return true;
  };
  return warnOnFailure(`mark the result of ${id} as read`, () => unlessCode(["ENOENT"], take)) ?? false;
}
