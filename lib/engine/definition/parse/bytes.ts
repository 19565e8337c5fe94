import { readFileSync, statSync } from "node:fs";
import { messageOf } from "../../../system/errors.ts";
import { mebibytes } from "../schema/limits.ts";

/** Why a file cannot be used. The text is worded to follow the file's name. */
export interface Unusable {
  unusable: string;
}

/** Returns a file's bytes, the reason why it cannot be used, or undefined if there is no such file. */
export function readBytes(path: string, limit: number): Buffer | Unusable | undefined {
  try {
    // Check the type before opening: a FIFO would block, and a device never ends.
    const stats = statSync(path, { throwIfNoEntry: false });
    if (!stats) return undefined;
    if (!stats.isFile()) return { unusable: stats.isDirectory() ? "is a folder, not a file" : "is not a regular file" };
    if (stats.size > limit) return { unusable: `is larger than the limit of ${mebibytes(limit)}` };
    return readFileSync(path);
  } catch (error) {
    return { unusable: `cannot be read (${messageOf(error)})` };
  }
}
