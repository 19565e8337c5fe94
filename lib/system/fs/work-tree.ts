import { existsSync } from "node:fs";
import { dirname, join } from "node:path";

/** Returns the top of the git checkout that contains the folder, if any. It is fast, because it does not run git. */
export function workTreeOf(dir: string): string | undefined {
  if (existsSync(join(dir, ".git"))) return dir;
  return dirname(dir) === dir ? undefined : workTreeOf(dirname(dir));
}
