import * as z from "zod/mini";
import { syncRecordPath, warn } from "../../../engine/state-dir/index.ts";
import { FleetError } from "../../../system/errors.ts";
import { readTextIfAny, replaceFile } from "../../../system/fs/files.ts";
import { parseObject } from "../../../system/text/json.ts";

const VERSION = 1;

/** What a fleet's tickets have been sent. If it is lost, the updates are sent again, and their markers prevent double comments. */
const recordSchema = z.object({
  /** The markers of the updates that have arrived. */
  sent: z._default(z.array(z.string()), []),
  /** Why a ticket is behind, by its ref. */
  failures: z._default(z.record(z.string(), z.string()), {}),
});

type SyncRecord = z.infer<typeof recordSchema>;

/** Returns the markers of the updates that have arrived. */
export function readSent(root: string): string[] {
  const path = syncRecordPath(root);
  const saved = parseObject(readTextIfAny(path) ?? "{}");
  if (Number(saved?.version) > VERSION)
    throw new FleetError(
      `${path} has format version ${saved?.version}, and this release reads up to version ${VERSION}. Upgrade tmux-fleet.`,
    );
  const { data } = recordSchema.safeParse(saved);
  if (!data) warn(`${path} is damaged, so every ticket is checked again.`);
  return data?.sent ?? [];
}

export const writeSyncRecord = (root: string, record: SyncRecord): void =>
  replaceFile(syncRecordPath(root), JSON.stringify({ version: VERSION, ...record }), { isPrivate: true });
