import { existsSync } from "node:fs";
import { dirname, join } from "node:path";

/** The top of the git checkout that holds the folder. It runs no git, and so costs next to nothing. */
export function workTreeOf(dir: string): string | undefined {
  if (existsSync(join(dir, ".git"))) return dir;
  return dirname(dir) === dir ? undefined : workTreeOf(dirname(dir));
}
