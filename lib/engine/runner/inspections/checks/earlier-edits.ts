// A relaunch starts from the files that the last attempt left, so what they were before is kept in the state folder.

import { join } from "node:path";
import { readTextIfAny, remove, replaceFile } from "../../../../system/fs/files.ts";
import { asList, parseObject } from "../../../../system/text/json.ts";
import { privateDir } from "../../../state-dir/user-dirs.ts";
import type { AttemptContext } from "../../attempt/context.ts";
import { ownEntries } from "../own-entries.ts";

/** One part of a check before and after an attempt. `after` is null until the attempt has been inspected. */
export interface Edit {
  key: string;
  before: string;
  after: string | null;
}

const pathOf = ({ root, worker }: AttemptContext): string => join(privateDir(root), "checks", `${worker.id}.json`);

export function saveEdits(context: AttemptContext, edits: Edit[]): void {
  if (edits.length === 0) remove(pathOf(context));
  else replaceFile(pathOf(context), JSON.stringify({ token: context.token, edits }), { isPrivate: true });
}

/** Returns the edits of the worker's earlier attempts, unless the operator has accepted it or reset the fleet since. */
export function earlierEdits(context: AttemptContext): Edit[] {
  const saved = parseObject(readTextIfAny(pathOf(context)) ?? "");
  if (!saved) return [];
  const entries = ownEntries(context, "started", "accepted");
  const start = entries.findIndex(({ token }) => token === saved.token);
  const isSettled = start < 0 || entries.slice(start).some(({ type }) => type === "accepted");
  return isSettled ? [] : (asList(saved.edits) as Edit[]);
}
