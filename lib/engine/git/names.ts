import { basename, join } from "node:path";
import type { Worker } from "../definition/definition.ts";
import { privateDir, stateDir } from "../state-dir/user-dirs.ts";

/** One part of a branch name, as git allows it. */
const refPart = (text: string): string =>
  text.replace(/[^\p{L}\p{M}\p{N}._-]+/gu, "-").replace(/^\.|\.(?=\.|$|lock$)/g, "_");

export const branchOf = (fleetName: string, worker: Worker): string =>
  worker.branch ?? `fleet/${refPart(fleetName)}/${refPart(worker.id)}`;

export const mergeTargetOf = (fleetName: string, worker: Worker): string =>
  worker.merge_into ?? `fleet-merged/${refPart(fleetName)}`;

/** Outside the repository, whose `git status` stays as it is, and outside the fleet, which must hold no secret. */
export const workspacesDir = (): string => join(stateDir(), "workspaces");

export const workspacePath = (root: string, id: string): string =>
  join(workspacesDir(), basename(privateDir(root)), id);
