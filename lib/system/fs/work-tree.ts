import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { readTextIfAny, statIfAny } from "./files.ts";

/** Returns the top of the git checkout that contains the folder, if any. It is fast, because it does not run git. */
export function workTreeOf(dir: string): string | undefined {
  if (isWorkTreeTop(dir)) return dir;
  return dirname(dir) === dir ? undefined : workTreeOf(dirname(dir));
}

/** `.git` is a folder with a HEAD, or a file that points to one. An empty one, which a sandbox may leave, is neither. */
export function isWorkTreeTop(dir: string): boolean {
  const path = join(dir, ".git");
  const stats = existsSync(path) ? statIfAny(path) : undefined;
  if (!stats) return false;
  return stats.isFile() ? stats.size > 0 : existsSync(join(path, "HEAD"));
}

/** Returns the git folder of a checkout. A `..` in it is kept, since it may come after a link. */
export function gitDirOf(top: string): string {
  const link = join(top, ".git");
  if (!statIfAny(link)?.isFile()) return link;
  const named = readTextIfAny(link)?.replace(/^gitdir: |[\r\n]+$/g, "") ?? "";
  return named.startsWith("/") ? named : `${top}/${named}`;
}
