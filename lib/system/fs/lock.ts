import { mkdirSync, renameSync, rmdirSync, statSync, unlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { codeOf, FleetError, unlessCode } from "../errors.ts";
import { isAlive, monotonicMs, sleep, thisProcess } from "../process/process.ts";
import { MISSING, namesIn, remove } from "./files.ts";

// The lock is a folder that holds one file, named after its owner. A rename takes it, since a rename succeeds only
// onto a folder that is missing or empty. Removing a dead owner's file frees it, and cannot hit a later owner's.
// Nothing here depends on the clock, and no child inherits the lock.

const DEFAULT_TIMEOUT_MS = 60_000;

interface LockOptions {
  patienceMs?: number;
  signal?: AbortSignal;
}

export async function withLock<T>(
  path: string,
  action: () => T | Promise<T>,
  { patienceMs: timeoutMs = DEFAULT_TIMEOUT_MS, signal }: LockOptions = {},
): Promise<T> {
  // The folder's inode tells a lock from one that was copied along with the folder.
  const folderInode = `${statSync(dirname(path)).ino}`;
  const { pid, start } = thisProcess();
  const owner = [pid, start, folderInode].join("_");
  const began = monotonicMs();
  while (!tryAcquire(path, owner)) {
    const holder = removeDeadOwners(path, folderInode);
    const waitedMs = monotonicMs() - began;
    if (holder && waitedMs > timeoutMs) {
      throw new FleetError(`${path} is held by process ${holder}, which does not let go. End it, or try again.`);
    }
    await sleep(holder ? 1 + Math.random() * Math.min(8 + waitedMs / 20, 250) : 0, signal);
  }
  try {
    return await action();
  } finally {
    // The folder may have been deleted meanwhile, and the next owner may take the lock between these two steps.
    unlessCode([...MISSING, "ENOTEMPTY", "EEXIST"], () => {
      unlinkSync(join(path, owner));
      rmdirSync(path);
    });
  }
}

function tryAcquire(path: string, owner: string): boolean {
  if (namesIn(path).length > 0) return false;
  const draft = `${path}.${owner}`;
  try {
    // Not recursive: a folder that was moved or deleted during the wait must not come back.
    mkdirSync(draft);
    writeFileSync(join(draft, owner), "");
    renameSync(draft, path);
    return true;
  } catch (error) {
    remove(draft);
    // Unlike a removal, unlink cannot take away a folder that has become a real lock since.
    if (codeOf(error) === "ENOTDIR") unlessCode([...MISSING, "EISDIR", "EPERM"], () => unlinkSync(path));
    else if (codeOf(error) !== "ENOTEMPTY" && codeOf(error) !== "EEXIST") throw error;
    return false;
  }
}

/** Removes whatever else the lock holds. */
function removeDeadOwners(path: string, folderInode: string): number | undefined {
  for (const name of namesIn(path)) {
    const [pid, start = "", ownersInode] = name.split("_");
    if (ownersInode === folderInode && isAlive({ pid: Number(pid), start })) return Number(pid);
    remove(join(path, name));
  }
  return undefined;
}
