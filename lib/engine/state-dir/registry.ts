import { renameSync } from "node:fs";
import { dirname } from "node:path";
import { makeDir, readTextIfAny, replaceFile } from "../../system/fs/files.ts";
import { withLock } from "../../system/fs/lock.ts";
import { timeStamp } from "../../system/text/format.ts";
import { isObject } from "../../system/text/json.ts";
import { registryPath } from "./user-dirs.ts";
import { warnOnFailure } from "./warnings.ts";

export interface RegistryEntry {
  name: string;
  root: string;
  started_at: string;
  pid: number;
}

const isEntry = (value: unknown): value is RegistryEntry =>
  isObject(value) && typeof value.name === "string" && typeof value.root === "string";

/** Returns undefined if the file is damaged. */
function readItems(): unknown[] | undefined {
  const text = readTextIfAny(registryPath())?.trim() || "[]";
  try {
    const items: unknown = JSON.parse(text);
    return Array.isArray(items) ? items : undefined;
  } catch {
    return undefined;
  }
}

/** A registry that cannot be read must not keep a command from working on a fleet that is given by its folder. */
export const readRegistry = (): RegistryEntry[] =>
  (warnOnFailure(`read ${registryPath()}`, readItems) ?? []).filter(isEntry);

export const isRegistryDamaged = (): boolean => readItems() === undefined;

export const register = (entry: RegistryEntry): Promise<void> => replaceEntry(entry.root, [entry]);

export async function unregister(root: string): Promise<void> {
  if (readRegistry().some((entry) => entry.root === root)) await replaceEntry(root, []);
}

/** The dag-fleet scripts write this file too, so what we do not understand is kept. */
async function replaceEntry(root: string, entries: RegistryEntry[]): Promise<void> {
  const path = registryPath();
  makeDir(dirname(path));
  await withLock(`${path}.lock.d`, () => {
    const items = readItems();
    if (!items) renameSync(path, `${path}.${timeStamp(Date.now())}.bak`);
    const others = (items ?? []).filter((item) => !isEntry(item) || item.root !== root);
    replaceFile(path, `${JSON.stringify([...others, ...entries], null, 2)}\n`);
  });
}
