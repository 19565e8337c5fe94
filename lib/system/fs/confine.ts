import { lstatSync, realpathSync } from "node:fs";
import { dirname, relative } from "node:path";
import { badInput, unlessCode } from "../errors.ts";
import { MISSING } from "./files.ts";

const UNREACHABLE = [...MISSING, "EACCES", "ELOOP"];

/**
 * Whether `path` is inside `root` once its links are followed. `root` must be a real path. A path that cannot be
 * reached is judged by its folder, and a link that leads nowhere counts as outside.
 */
export function staysInside(root: string, path: string): boolean {
  if (!unlessCode(UNREACHABLE, () => lstatSync(path))) return staysInside(root, dirname(path));
  const realPath = unlessCode(UNREACHABLE, () => realpathSync.native(path));
  return realPath !== undefined && `${realPath}/`.startsWith(`${root}/`);
}

/**
 * Returns `path`, or throws if it leads out of `root`. Use this before serving a file that an agent could replace with
 * a link.
 */
export function requireInside(root: string, path: string): string {
  if (staysInside(root, path)) return path;
  throw badInput(`${relative(root, path)} leads out of the fleet's folder.`);
}
