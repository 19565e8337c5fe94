import { accessSync, constants } from "node:fs";
import { delimiter, resolve } from "node:path";
import { statIfAny } from "../fs/files.ts";

/** Where a shell in `cwd` would find the program. */
export function which(program: string, searchPath: string | undefined, cwd = "."): string | undefined {
  const dirs = program.includes("/") ? [""] : (searchPath ?? "/usr/bin:/bin").split(delimiter);
  return dirs.map((dir) => resolve(cwd, dir, program)).find(isExecutable);
}

function isExecutable(path: string): boolean {
  if (!statIfAny(path)?.isFile()) return false;
  try {
    accessSync(path, constants.X_OK);
    return true;
  } catch {
    return false;
  }
}
