import { readFileSync } from "node:fs";
import { join, relative, sep } from "node:path";
import type { RunRequest } from "./provider.ts";

/** The folders from the top of the work tree down to the worker's `cwd`. */
export function projectDirs({ workTree, worker }: RunRequest): string[] {
  const steps = relative(workTree, worker.cwd).split(sep).filter(Boolean);
  return [workTree, ...steps.map((_, index) => join(workTree, ...steps.slice(0, index + 1)))];
}

/** Empty where there is no such file. */
export function readText(path: string): string {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return "";
  }
}
