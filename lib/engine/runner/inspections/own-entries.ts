import { chunksOf } from "../../../system/fs/files.ts";
import { type JsonObject, parseObject } from "../../../system/text/json.ts";
import { splitLines } from "../../../system/text/lines.ts";
import { fleetPaths } from "../../journal/layout.ts";
import type { AttemptContext } from "../attempt/context.ts";

/** Returns the worker's journal entries of some types, for what the state does not keep. It reads the whole journal. */
export function ownEntries({ root, worker }: AttemptContext, ...types: string[]): JsonObject[] {
  const entries: JsonObject[] = [];
  const lines = splitLines((line) => {
    const entry = types.some((type) => line.includes(`"${type}"`)) ? parseObject(line) : undefined;
    if (entry?.worker === worker.id && types.includes(String(entry.type))) entries.push(entry);
  });
  for (const chunk of chunksOf(fleetPaths(root).journal)) lines.push(chunk);
  return entries;
}
