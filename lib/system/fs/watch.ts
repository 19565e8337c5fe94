import { type FSWatcher, watch } from "node:fs";
import { statIfAny } from "./files.ts";

export interface FileWatcher {
  /** Resolves once the file has changed since the last call, or after `timeoutMs` at the latest. */
  next(timeoutMs: number): Promise<void>;
  /** Makes `next` resolve as if the file had changed. */
  markChanged(): void;
  close(): void;
}

/** How often to poll when the file cannot be watched, as when it is missing or the system has no watches left. */
const POLL_MS = 100;

/**
 * Watches a file, even if it is replaced or does not exist yet. Call this before the first read, so that no change is
 * missed.
 */
export function watchChanges(path: string): FileWatcher {
  let watcher: FSWatcher | undefined;
  let watchedInode: number | undefined;
  let hasChanged = false;
  let wake: (() => void) | undefined;

  function markChanged(): void {
    hasChanged = true;
    wake?.();
  }

  function onEvent(type: string): void {
    // A file that replaces this one may get the same inode number, so the next wait has to watch the path anew.
    if (type === "rename") close();
    markChanged();
  }

  function close(): void {
    watcher?.close();
    watcher = undefined;
  }

  /** Watches the file that is at the path now. Returns true if that started a new watch. */
  function attach(): boolean {
    try {
      const inode = statIfAny(path)?.ino;
      if (watcher && inode === watchedInode) return false;
      close();
      watchedInode = inode;
      watcher = watch(path, onEvent).on("error", close);
      return true;
    } catch {
      // Without a watcher, `next` polls. If the file itself is at fault, the caller gets that error when it reads.
      close();
      return false;
    }
  }

  attach();
  return {
    async next(timeoutMs) {
      let timer: NodeJS.Timeout | undefined;
      await new Promise<void>((resolve) => {
        wake = resolve;
        // Even after a known change this yields to the event loop, so that a busy file cannot starve signals and
        // timers.
        if (attach() || hasChanged) setImmediate(resolve);
        else timer = setTimeout(resolve, watcher ? timeoutMs : Math.min(timeoutMs, POLL_MS));
      });
      clearTimeout(timer);
      hasChanged = false;
    },
    markChanged: markChanged,
    close,
  };
}
