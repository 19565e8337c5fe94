import { basename, dirname, join } from "node:path";
import { FleetError } from "../../system/errors.ts";
import { readTextIfAny, remove, replaceFile } from "../../system/fs/files.ts";
import { parseObject } from "../../system/text/json.ts";

/** Work of the agent that is missing from the files that it ended with. */
export interface LeftBehind {
  /** The git command that took it out of the files. */
  by: "checkout" | "reset" | "stash";
  commit: string;
  /** The branch on which it is saved. */
  branch: string;
  files: string[];
}

/** A git command that the agent left halfway. */
export interface Stopped {
  command: "rebase" | "am" | "cherry-pick" | "revert" | "bisect";
  /** The branch that has the work. */
  branch: string;
  /** True if it was on a host, where it is undone so that the files can be fetched. */
  isUndone: boolean;
}

/** What we record about the files of a workspace. It is saved next to the workspace, where the agent cannot edit it. */
export interface WorkspaceMetadata {
  /**
   * The folder of the fleet that uses the workspace, or null if it is only kept for changes that could not be
   * committed.
   */
  owner: string | null;
  /** The files of `copy_files`, which are never committed. */
  copied: string[];
  /**
   * The untracked files that `setup` generated, each with its size and time. One is committed only if it has changed
   * since.
   */
  generated: [path: string, stamp: string][];
  /** The untracked files that existed before `setup`. Null unless `setup` is running. */
  beforeSetup: string[] | null;
  /** The `setup` commands that have run here, and need not run again. */
  setUpWith: string[];
  /** The files whose conflicts the agent was asked to resolve. */
  conflicts: string[];
  /** The conflicts that have no markers: a binary file, or one that one side deleted. */
  unmarked: string[];
  /** True while the files are not the agent's work: during a checkout, a removal, `verify` or a trial merge. */
  isOnTrial: boolean;
  /** The refs in the repository that the work starts from or is merged into. */
  upstreamRefs: string[];
  /** HEAD and the size of its reflog when the agent started. Null once that run has been committed. */
  reflogMark: { head: string; bytes: number } | null;
  leftBehind: LeftBehind[];
  stopped: Stopped | null;
  /** What came after this commit is not part of the work yet, as provisional.ts explains. */
  provisional: { commit: string; name: string } | null;
}

const EMPTY_METADATA: WorkspaceMetadata = {
  owner: null,
  copied: [],
  generated: [],
  beforeSetup: null,
  setUpWith: [],
  conflicts: [],
  unmarked: [],
  isOnTrial: false,
  upstreamRefs: [],
  reflogMark: null,
  leftBehind: [],
  stopped: null,
  provisional: null,
};

const metadataPath = (workspace: string): string => join(dirname(workspace), `.${basename(workspace)}.json`);

/** Throws if the file is damaged: without it, a copied secret or a half-made checkout could be committed as work. */
export function readMetadata(workspace: string): WorkspaceMetadata {
  const path = metadataPath(workspace);
  const saved = parseObject(readTextIfAny(path) ?? "{}");
  if (saved) return { ...EMPTY_METADATA, ...saved };
  throw new FleetError(
    `${path} is damaged. Remove from ${workspace} what must not be committed, such as "copy_files", and delete that file.`,
  );
}

export function updateMetadata(workspace: string, changes: Partial<WorkspaceMetadata>): void {
  const text = JSON.stringify({ ...readMetadata(workspace), ...changes });
  replaceFile(metadataPath(workspace), text, { isPrivate: true, flush: true });
}

export const removeMetadata = (workspace: string): void => remove(metadataPath(workspace));
