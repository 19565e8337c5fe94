import { basename, join } from "node:path";
import { timeStamp } from "../../system/text/format.ts";
import type { Worker } from "../definition/definition.ts";
import { privateDir, stateDir } from "../state-dir/user-dirs.ts";

/** Turns text into one component of a valid branch name. */
export const refPart = (text: string): string =>
  text.replace(/[^\p{L}\p{M}\p{N}._-]+/gu, "-").replace(/^\.|\.(?=\.|$|lock$)/g, "_");

export const branchOf = (fleetName: string, worker: Worker): string =>
  worker.branch ?? `fleet/${refPart(fleetName)}/${refPart(worker.id)}`;

/** Returns a name for a backup of the branch, for when the branch is about to lose commits. */
export const backupBranchName = (branch: string): string => `${branch}-old-${timeStamp(Date.now())}`;

export const mergeTargetOf = (fleetName: string, worker: Worker): string =>
  worker.merge_into ?? `fleet-merged/${refPart(fleetName)}`;

/**
 * Workspaces are outside the repository, so that its `git status` does not change, and outside the fleet's folder,
 * which must hold no secrets.
 */
export const workspacesDir = (): string => join(stateDir(), "workspaces");

export const workspacePath = (root: string, id: string): string =>
  join(workspacesDir(), basename(privateDir(root)), id);
