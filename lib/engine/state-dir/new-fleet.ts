import { realpathSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { createFile } from "../../system/fs/create-file.ts";
import { makeDir } from "../../system/fs/files.ts";
import { fleetPaths, workerPaths } from "../journal/layout.ts";

export const fleetFileOf = (definition: object): Buffer => Buffer.from(`${JSON.stringify(definition, null, 2)}\n`);

/** Writes a fleet.json, unless there is one. Returns false if there is. A folder that it creates is private. */
export function createFleetFile(dir: string, definition: object): boolean {
  makeDir(dir, 0o700);
  return createFile(fleetPaths(dir).definition, fleetFileOf(definition));
}

/** Writes fleet.json, and a prompt.md for each of `prompts`. Returns the fleet's root. */
export function writeFleet(
  dir: string,
  definition: object,
  prompts: [id: string, prompt: string][],
  { isPrivate = false } = {},
): string {
  makeDir(dir, isPrivate ? 0o700 : undefined);
  for (const [id, prompt] of prompts) {
    makeDir(workerPaths(dir, id).dir);
    writeFileSync(join(workerPaths(dir, id).dir, "prompt.md"), prompt);
  }
  writeFileSync(fleetPaths(dir).definition, fleetFileOf(definition));
  return realpathSync.native(dir);
}
