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

/** Notes the conflicts of a merge that is left for the agent to finish. */
export function recordConflicts(workspace: Workspace, conflicts: string[]): void {
  workspace.note({ conflicts, unmarked: conflicts.filter((file) => !hasMarkers(workspace, file)) });
}

/** A conflict without markers shows no sign of being resolved, so it stands until it is staged or the agent succeeds. */
export async function unresolvedConflicts(workspace: Workspace, hasSucceeded: boolean): Promise<string[]> {
  const { conflicts, unmarked } = workspace.notes;
  const unmerged = await workspace.git.unmerged();
  const isUndecided = (file: string): boolean => !hasSucceeded && unmarked.includes(file) && unmerged.includes(file);
  const unresolved = [...new Set([...conflicts, ...unmerged])].filter(
    (file) => hasMarkers(workspace, file) || isUndecided(file),
  );
  if (unresolved.length === 0 && conflicts.length > 0) recordConflicts(workspace, []);
  return unresolved;
}
