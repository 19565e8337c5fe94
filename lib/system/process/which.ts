import { accessSync, constants, statSync } from "node:fs";
import { delimiter, resolve } from "node:path";
import { unlessCode } from "../errors.ts";
import { MISSING } from "../fs/files.ts";

/** Returns the path at which a shell in `cwd` would find the program. */
export function which(program: string, searchPath: string | undefined, cwd = "."): string | undefined {
  const dirs = program.includes("/") ? [""] : (searchPath ?? "/usr/bin:/bin").split(delimiter);
  return dirs.map((dir) => resolve(cwd, dir, program)).find(isExecutable);
}

/** Like a shell, this skips a folder on the PATH that cannot be searched. */
const isExecutable = (path: string): boolean =>
  unlessCode([...MISSING, "EACCES", "ELOOP"], () => {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  }) ?? false;
