import { basename, dirname, join } from "node:path";
import { FleetError } from "../../system/errors.ts";
import { readTextIfAny, remove, replaceFile } from "../../system/fs/files.ts";
import { parseObject } from "../../system/text/json.ts";

/** What has to be remembered about the files of a workspace. It is kept beside it, out of the agent's reach. */
export interface WorkspaceMetadata {
  /** The fleet folder that uses it. Null once it is kept only for what could not be committed. */
  owner: string | null;
  /** From `copy_files`; never committed. */
  copied: string[];
  /** Untracked files that `setup` made, each with its size and time. They are committed only once changed. */
  generated: [path: string, stamp: string][];
  /** While `setup` runs: the untracked files that are not its doing. */
  beforeSetup: string[] | null;
  /** The `setup` commands that need not run again. */
  setUpWith: string[];
  /** Files that were handed to the agent in conflict. */
  conflicts: string[];
  /** Those of them that got no markers: a binary file, or one that a side deleted. */
  unmarked: string[];
  /** Set during `verify` or a trial merge, when the files are not the agent's work. */
  isOnTrial: boolean;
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
