import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join, sep } from "node:path";

/** Whether the path is the folder, or lies in it. Both must be absolute. */
export const isWithin = (dir: string, path: string): boolean => path === dir || path.startsWith(join(dir, sep));

/** Resolves the links in the part of an absolute path that exists. */
export const resolveLinks = (path: string): string =>
  existsSync(path) ? realpathSync.native(path) : join(resolveLinks(dirname(path)), basename(path));
