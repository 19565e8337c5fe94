import { join } from "node:path";
import { readTextIfAny, replaceFile } from "../../system/fs/files.ts";
import type { ProcessId } from "../../system/process/process.ts";
import { parseObject } from "../../system/text/json.ts";

/** What a runner leaves in its scratch folder for whoever has to end the attempt in its place. */
interface RecoveryNotes {
  /** Where the latest run begins in stderr.log. */
  stderrOffset?: number;
  /** The program that waits for a job's start. */
  carrier?: ProcessId;
}

const fileIn = (scratch: string): string => join(scratch, "traces.json");

export const readRecoveryNotes = (scratch: string): RecoveryNotes =>
  parseObject(readTextIfAny(fileIn(scratch)) ?? "") ?? {};

export const addRecoveryNotes = (scratch: string, more: RecoveryNotes): void =>
  replaceFile(fileIn(scratch), JSON.stringify({ ...readRecoveryNotes(scratch), ...more }), { isPrivate: true });
