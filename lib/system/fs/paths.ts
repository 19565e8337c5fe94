import { existsSync, realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";

/** Returns `path` relative to `folder`, "." for the folder itself, or undefined if it is outside. Both are absolute. */
export function pathWithin(folder: string, path: string): string | undefined {
  if (path === folder) return ".";
  const prefix = folder.endsWith("/") ? folder : `${folder}/`;
  return path.startsWith(prefix) ? path.slice(prefix.length) : undefined;
}

/** Whether the path is the folder, or lies in it. Both must be absolute. */
export const isWithin = (folder: string, path: string): boolean => pathWithin(folder, path) !== undefined;

/** Resolves the links in the part of an absolute path that exists. */
export const resolveLinks = (path: string): string =>
  existsSync(path) ? realpathSync.native(path) : join(resolveLinks(dirname(path)), basename(path));
