import type { RunRequest } from "./provider.ts";
import { grantedTools, type ToolTable } from "./tool-table.ts";

/** What a worker's file tools may do. */
export interface WriteScope {
  /** Empty where it has none. */
  dirs: string[];
  /** False where it may only create files. Its own output it may always change. */
  mayEdit: boolean;
}

export function writeScope({ worker, workTree, outputDir }: RunRequest, table: ToolTable): WriteScope {
  const granted = grantedTools(table, worker);
  const mayEdit = table.edit.some((tool) => granted.includes(tool));
  const mayWrite = mayEdit || table.create.some((tool) => granted.includes(tool));
  return { dirs: mayWrite ? [...new Set([workTree, outputDir, ...worker.add_dirs])] : [], mayEdit };
}

/** For a CLI that can overwrite wherever it can create: a worker that may not edit is kept out of the work tree. */
export function overwritableDirs({ worker, outputDir }: RunRequest, { dirs, mayEdit }: WriteScope): string[] {
  return mayEdit ? dirs : dirs.filter((dir) => dir === outputDir || worker.add_dirs.includes(dir));
}
