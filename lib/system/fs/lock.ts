import { mkdirSync, renameSync, rmdirSync, statSync, unlinkSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { codeOf, FleetError, unlessCode } from "../errors.ts";
import { isAlive, monotonicMs, sleep, thisProcess } from "../process/process.ts";
import { MISSING, namesIn, remove } from "./files.ts";

// The lock is a folder that holds one file, named after its owner. It is acquired by renaming a prepared folder onto
// it, which only succeeds if the lock is missing or empty. A dead owner's lock is freed by removing its file, which
// cannot affect a later owner. The lock does not depend on the clock, and child processes do not inherit it.

const DEFAULT_TIMEOUT_MS = 60_000;

interface LockOptions {
  timeoutMs?: number;
  signal?: AbortSignal;
}

/** Runs `action` while holding the lock at `path`. Throws if a live process holds it for longer than the timeout. */
export async function withLock<T>(
  path: string,
  action: () => T | Promise<T>,
  { timeoutMs = DEFAULT_TIMEOUT_MS, signal }: LockOptions = {},
): Promise<T> {
  // The inode is part of the owner's name, so that a lock that was copied along with its folder is not held.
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
    // This is not recursive, so that it does not recreate a folder that was moved or deleted during the wait.
    mkdirSync(draft);
    writeFileSync(join(draft, owner), "");
    renameSync(draft, path);
    return true;
  } catch (error) {
    remove(draft);
    // A file is in the lock's place. unlink cannot remove a folder, so this is safe if a real lock has replaced it
    // since.
    if (codeOf(error) === "ENOTDIR") unlessCode([...MISSING, "EISDIR", "EPERM"], () => unlinkSync(path));
    else if (codeOf(error) !== "ENOTEMPTY" && codeOf(error) !== "EEXIST") throw error;
    return false;
  }
}

/** Removes the files of dead owners from the lock. Returns the pid of the live owner, if there is one. */
function removeDeadOwners(path: string, folderInode: string): number | undefined {
  for (const name of namesIn(path)) {
    const [pid, start = "", ownersInode] = name.split("_");
    if (ownersInode === folderInode && isAlive({ pid: Number(pid), start })) return Number(pid);
    remove(join(path, name));
  }
  return undefined;
}
