import { dirname, resolve } from "node:path";
import { statIfAny } from "../../system/fs/files.ts";
import { exists, readText, variablesIn } from "./files.ts";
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

/** Returns the variables that these .env files set, as far as each value is one word. */
export function valuesIn(files: VariableFile[]): Record<string, string> {
  const text = files.flatMap(([path, names]) => (names.length > 0 ? readText(path) : [])).join("\n");
  const lines = text.matchAll(/^\s*(?:export\s+)?(\w+)[ \t]*=[ \t]*["']?([^\s"']*)/gm);
  return Object.fromEntries([...lines].map(([, name, value]) => [name, value]));
}
