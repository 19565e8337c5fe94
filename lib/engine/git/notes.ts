import { basename, dirname, join } from "node:path";
import { FleetError } from "../../system/errors.ts";
import { readTextIfAny, remove, replaceFile } from "../../system/fs/files.ts";
import { parseObject } from "../../system/text/json.ts";

/** What has to be remembered about the files of a workspace. It is kept beside it, out of the agent's reach. */
export interface Notes {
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

const BLANK: Notes = {
  owner: null,
  copied: [],
  generated: [],
  beforeSetup: null,
  setUpWith: [],
  conflicts: [],
  unmarked: [],
  isOnTrial: false,
};

const fileOf = (workspace: string): string => join(dirname(workspace), `.${basename(workspace)}.json`);

/** Throws if the file is damaged: without it, a copied secret or a half-made checkout could be committed as work. */
export function readNotes(workspace: string): Notes {
  const path = fileOf(workspace);
  const saved = parseObject(readTextIfAny(path) ?? "{}");
  if (saved) return { ...BLANK, ...saved };
  throw new FleetError(
    `${path} is damaged. Remove from ${workspace} what must not be committed, such as "copy_files", and delete that file.`,
  );
}

export function addNotes(workspace: string, changes: Partial<Notes>): void {
  const text = JSON.stringify({ ...readNotes(workspace), ...changes });
  replaceFile(fileOf(workspace), text, { isPrivate: true, flush: true });
}

export const removeNotes = (workspace: string): void => remove(fileOf(workspace));
