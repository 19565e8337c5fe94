import { stampOf } from "../../system/fs/files.ts";
import type { Definition, Vars } from "../definition/definition.ts";
import { fleetFileDigest } from "../definition/parse/digest.ts";
import { readCache, writeCache } from "./cache.ts";
import type { Pin } from "./pin.ts";
import { configPath } from "./user-dirs.ts";

export const schemaFilesDiffer = ({ schemaFiles = [] }: Definition): boolean =>
  schemaFiles.some(([path, stamp]) => stampOf(path) !== stamp);

/** Reads fleet.json as far as it makes sense, to show a fleet that has no pin or was edited since. The cache saves loading the parser. */
export async function readUnpinned(root: string, vars?: Vars): Promise<Pin> {
  const cached = readCache<Pin>(root, "definition");
  const isCurrent = cached?.digest === fleetFileDigest(root) && cached.configStamp === stampOf(configPath());
  const hasSameVars = JSON.stringify(cached?.vars) === JSON.stringify(vars);
  if (isCurrent && hasSameVars && !schemaFilesDiffer(cached.definition)) return cached;
  const { readLeniently } = await import("./validated.ts");
  const pin = readLeniently(root, vars);
  writeCache(root, "definition", pin);
  return pin;
}
