import { readFileSync } from "node:fs";
import { unlessCode } from "../errors.ts";

/** The errors that /proc gives for a process that has just ended or that belongs to another user. */
export const GONE_OR_HIDDEN = ["ENOENT", "ESRCH", "EACCES", "EPERM"];

export const readProcFile = (path: string): string | undefined =>
  unlessCode(GONE_OR_HIDDEN, () => readFileSync(path, "utf8"));
