import { stampOf } from "../../system/fs/files.ts";
import { fleetFileDigest } from "../definition/parse/digest.ts";
import { readCache, writeCache } from "./cache.ts";
import type { Pin } from "./pin.ts";
import { configPath } from "./user-dirs.ts";

/** Reads fleet.json as far as it makes sense, to show a fleet that has no pin. The cache saves loading the parser. */
export async function readUnpinned(root: string): Promise<Pin> {
  const cached = readCache<Pin>(root, "definition");
  if (cached?.digest === fleetFileDigest(root) && cached.configStamp === stampOf(configPath())) return cached;
  const { readLeniently } = await import("./validated.ts");
  const pin = readLeniently(root);
  writeCache(root, "definition", pin);
  return pin;
}
