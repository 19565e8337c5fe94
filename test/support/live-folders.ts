// For a folder that another process still writes in, where a lock or a draft comes and goes.
import { cpSync, rmSync } from "node:fs";
import { rm } from "node:fs/promises";
import { codeOf } from "../../lib/system/errors.ts";

/** Unlike `rmSync`, `rm` lists the folder again on each try. */
export const removeLiveFolder = (path: string): Promise<void> =>
  rm(path, { recursive: true, force: true, maxRetries: 10 });

export function copyLiveFolder(from: string, to: string, triesLeft = 20): void {
  try {
    cpSync(from, to, { recursive: true });
  } catch (error) {
    if (codeOf(error) !== "ENOENT" || triesLeft === 0) throw error;
    rmSync(to, { recursive: true, force: true });
    copyLiveFolder(from, to, triesLeft - 1);
  }
}
