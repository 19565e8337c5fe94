import { lstatSync, realpathSync } from "node:fs";
import { dirname, relative } from "node:path";
import { badInput } from "../errors.ts";

const isThere = (path: string): boolean => {
  try {
    return lstatSync(path) !== undefined;
  } catch {
    return false;
  }
};

/** Whether the path is in `root`, a real path, with its links followed. One that is not there yet goes by its folder. */
export function staysInside(root: string, path: string): boolean {
  if (!isThere(path)) return staysInside(root, dirname(path));
  try {
    return `${realpathSync.native(path)}/`.startsWith(`${root}/`);
  } catch {
    // A link to nowhere.
    return false;
  }
}

/** For what an agent can replace with a link, and someone else gets to see. */
export function confined(root: string, path: string): string {
  if (staysInside(root, path)) return path;
  throw badInput(`${relative(root, path)} leads out of the fleet's folder.`);
}
