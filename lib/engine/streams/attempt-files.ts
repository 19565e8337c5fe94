import { existsSync, renameSync, writeFileSync } from "node:fs";
import { makeDir, remove } from "../../system/fs/files.ts";
import { timeStamp } from "../../system/text/format.ts";
import { backupPath, type WorkerPaths } from "../journal/layout.ts";
import type { Attempt } from "../journal/state.ts";

const PER_ATTEMPT = ["stream", "times", "stderr", "result", "data", "report", "commands", "changes"] as const;

export type AttemptFiles = Record<"stream" | "times" | "stderr" | "result", string>;

/** Renames the previous attempt's files to backups, without overwriting any. output/ stays, because it holds work. */
export function rotateFiles(paths: WorkerPaths, previous: Attempt | undefined): void {
  makeDir(paths.output);
  remove(paths.done);
  for (const path of PER_ATTEMPT.map((kind) => paths[kind]).filter((path) => existsSync(path))) {
    let stamp = previous?.stamp ?? timeStamp(Date.now());
    while (existsSync(backupPath(path, stamp))) stamp += "+";
    renameSync(path, backupPath(path, stamp));
  }
  writeFileSync(paths.stream, "");
}

/** Returns the current paths of an attempt's files, which are backups once a later attempt has begun. */
export function filesOf(paths: WorkerPaths, attempt: Attempt, isLatest: boolean): AttemptFiles {
  const isRotated = !isLatest || existsSync(backupPath(paths.stream, attempt.stamp));
  const at = (path: string): string => (isRotated ? backupPath(path, attempt.stamp) : path);
  return { stream: at(paths.stream), times: at(paths.times), stderr: at(paths.stderr), result: at(paths.result) };
}
