import { realpathSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { unlessCode } from "../../system/errors.ts";
import { MISSING } from "../../system/fs/files.ts";

/** Returns `path` relative to `folder`, "." for the folder itself, or undefined if it is outside. Both are absolute. */
export function pathWithin(folder: string, path: string): string | undefined {
  if (path === folder) return ".";
  const prefix = folder.endsWith("/") ? folder : `${folder}/`;
  return path.startsWith(prefix) ? path.slice(prefix.length) : undefined;
}

/** Returns every folder that contains one of these relative paths, including ".". */
export function foldersOf(paths: Iterable<string>): Set<string> {
  const folders = new Set(["."]);
  for (const path of paths)
    for (let folder = dirname(path); !folders.has(folder); folder = dirname(folder)) folders.add(folder);
  return folders;
}

/** Resolves the links in the part of an absolute path that exists. */
export const realPathOf = (path: string): string =>
  unlessCode([...MISSING, "EACCES", "ELOOP"], () => realpathSync.native(path)) ??
  join(realPathOf(dirname(path)), basename(path));
