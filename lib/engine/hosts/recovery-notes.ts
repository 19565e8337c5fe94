import { join } from "node:path";
import { readTextIfAny, replaceFile } from "../../system/fs/files.ts";
import type { ProcessId } from "../../system/process/process.ts";
import { parseObject } from "../../system/text/json.ts";
import { warnOnFailure } from "../state-dir/warnings.ts";

/** What a runner saves in its scratch folder, so that another process can end the attempt if the runner dies. */
interface RecoveryNotes {
  /** Where the latest run begins in stderr.log. */
  stderrOffset?: number;
  /** Where the CLI of a confined worker may keep its session log. */
  logFolders?: string[];
  /** The client process, such as `srun`, which may still be waiting for its job to start. */
  carrier?: ProcessId;
}

const fileIn = (scratch: string): string => join(scratch, "traces.json");

// Recovery works without these notes, though less well, so a failure to read or save them is only a warning.

export function readRecoveryNotes(scratch: string): RecoveryNotes {
  const path = fileIn(scratch);
  return parseObject(warnOnFailure(`read ${path}`, () => readTextIfAny(path)) ?? "") ?? {};
}

export function addRecoveryNotes(scratch: string, more: RecoveryNotes): void {
  const path = fileIn(scratch);
  const text = JSON.stringify({ ...readRecoveryNotes(scratch), ...more });
  warnOnFailure(`save ${path}`, () => replaceFile(path, text, { isPrivate: true }));
}
