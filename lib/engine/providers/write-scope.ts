import type { RunRequest } from "./provider.ts";
import { grantedTools, type ToolTable } from "./tool-table.ts";

/** What a worker's file tools may do. */
export interface WriteScope {
  /** The folders that they may write in. Empty if the worker has no file tools. */
  dirs: string[];
  /** False if the worker may only create files. It may always change those in its own output folder. */
  mayEdit: boolean;
}

export function writeScope({ worker, workTree, outputDir }: RunRequest, table: ToolTable): WriteScope {
  const granted = grantedTools(table, worker);
  const mayEdit = table.edit.some((tool) => granted.includes(tool));
  const mayWrite = mayEdit || table.create.some((tool) => granted.includes(tool));
  return { dirs: mayWrite ? [...new Set([workTree, outputDir, ...worker.add_dirs])] : [], mayEdit };
}

/**
 * Returns the writable folders for a CLI that can overwrite wherever it can create. A worker that may not edit is kept
 * out of the work tree.
 */
export function overwritableDirs({ worker, outputDir }: RunRequest, { dirs, mayEdit }: WriteScope): string[] {
  return mayEdit ? dirs : dirs.filter((dir) => dir === outputDir || worker.add_dirs.includes(dir));
}
