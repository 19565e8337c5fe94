import { dirname, resolve } from "node:path";
import { statIfAny } from "../../system/fs/files.ts";
import { exists, variablesIn } from "./files.ts";
import type { VariableFile } from "./payer.ts";

/**
 * Returns the first of the paths that exists, as a list of one or none. A password manager may serve it as a named pipe,
 * which is not read, since that could block.
 */
export const firstDotenv = (paths: string[]): VariableFile[] =>
  paths
    .filter(exists)
    .slice(0, 1)
    .map((path) => [path, statIfAny(path)?.isFile() ? variablesIn(path) : []]);

/** Returns a folder and all those above it, nearest first. */
export function foldersUpFrom(start: string): string[] {
  const dir = resolve(start);
  return dirname(dir) === dir ? [dir] : [dir, ...foldersUpFrom(dirname(dir))];
}
