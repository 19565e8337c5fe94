import { join } from "node:path";
import { readTextIfAny } from "../../system/fs/files.ts";
import { asObject, asText, parseObject } from "../../system/text/json.ts";
import { privateDir } from "./user-dirs.ts";
import { warnOnFailure } from "./warnings.ts";

/** Returns the path of the file in which ticket sync records what it has sent, and what it could not send. */
export const syncRecordPath = (root: string): string => join(privateDir(root), "synced.json");

/** Returns why each ticket is behind its worker. `fleet status` calls this, so it reads the file without a schema. */
export function readSyncFailures(root: string): [ref: string, why: string][] {
  const path = syncRecordPath(root);
  const text = warnOnFailure(`read ${path}`, () => readTextIfAny(path));
  return Object.entries(asObject(parseObject(text ?? "")?.failures)).map(([ref, why]) => [ref, asText(why)]);
}
