import { mkdirSync, renameSync } from "node:fs";
import { dirname } from "node:path";
import { readTextIfAny, replaceFile } from "../../system/fs/files.ts";
import { withLock } from "../../system/fs/lock.ts";
import { timeStamp } from "../../system/text/format.ts";
import { isObject } from "../../system/text/json.ts";
import { registryPath } from "./user-dirs.ts";

export interface RegistryEntry {
  name: string;
  root: string;
  started_at: string;
  pid: number;
}

const isEntry = (value: unknown): value is RegistryEntry =>
  isObject(value) && typeof value.name === "string" && typeof value.root === "string";

/** Undefined where the file is damaged. */
function readItems(): unknown[] | undefined {
  try {
    const items: unknown = JSON.parse(readTextIfAny(registryPath())?.trim() || "[]");
    return Array.isArray(items) ? items : undefined;
  } catch {
    return undefined;
  }
}

export const readRegistry = (): RegistryEntry[] => (readItems() ?? []).filter(isEntry);

export const isRegistryDamaged = (): boolean => readItems() === undefined;

export const register = (entry: RegistryEntry): Promise<void> => replaceEntry(entry.root, [entry]);

export async function unregister(root: string): Promise<void> {
  if (readRegistry().some((entry) => entry.root === root)) await replaceEntry(root, []);
}

/** The dag-fleet scripts write this file too, so what we do not understand is kept. */
async function replaceEntry(root: string, entries: RegistryEntry[]): Promise<void> {
  const path = registryPath();
  mkdirSync(dirname(path), { recursive: true });
  await withLock(`${path}.lock.d`, () => {
    const items = readItems();
    if (!items) renameSync(path, `${path}.${timeStamp(Date.now())}.bak`);
    const others = (items ?? []).filter((item) => !isEntry(item) || item.root !== root);
    replaceFile(path, `${JSON.stringify([...others, ...entries], null, 2)}\n`);
  });
}
