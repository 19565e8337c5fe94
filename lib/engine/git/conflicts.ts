import { lstatSync } from "node:fs";
import { join } from "node:path";
import { unlessCode } from "../../system/errors.ts";
import { MISSING, readTextIfAny } from "../../system/fs/files.ts";
import type { Workspace } from "./workspace.ts";

const CONFLICT_MARKER = /^(<{7}|>{7}) /m;

function hasMarkers({ path }: Workspace, file: string): boolean {
  const stats = unlessCode(MISSING, () => lstatSync(join(path, file)));
  return stats?.isFile() === true && CONFLICT_MARKER.test(readTextIfAny(join(path, file)) ?? "");
}

/** Records the conflicts of a merge that the agent is to finish. */
export function recordConflicts(workspace: Workspace, conflicts: string[]): void {
  workspace.updateMetadata({ conflicts, unmarked: conflicts.filter((file) => !hasMarkers(workspace, file)) });
}

/**
 * Returns the files that are still in conflict. A conflict without markers, as in a binary file, counts as resolved
 * once the file is staged or the agent has succeeded.
 */
export async function unresolvedConflicts(workspace: Workspace, hasSucceeded: boolean): Promise<string[]> {
  const { conflicts, unmarked } = workspace.metadata;
  const unmerged = await workspace.git.unmerged();
  const isUndecided = (file: string): boolean => !hasSucceeded && unmarked.includes(file) && unmerged.includes(file);
  const unresolved = [...new Set([...conflicts, ...unmerged])].filter(
    (file) => hasMarkers(workspace, file) || isUndecided(file),
  );
  if (unresolved.length === 0 && conflicts.length > 0) recordConflicts(workspace, []);
  return unresolved;
}
