import { type FSWatcher, watch } from "node:fs";
import { statIfAny } from "./files.ts";

export interface Changes {
  /** Resolves once the file has changed since the last call, or after `timeoutMs` as a safety net. */
  next(timeoutMs: number): Promise<void>;
  /** Counts as a change. */
  poke(): void;
  close(): void;
}

/** How often to look where nothing can be watched: the file is missing, or the system has no watches left. */
const POLL_MS = 100;

/** Start watching before the first look at the file, so that no change falls between the two. */
export function watchChanges(path: string): Changes {
  let watcher: FSWatcher | undefined;
  let watchedInode: number | undefined;
  let hasChanged = false;
  let wake: (() => void) | undefined;

  function markChanged(): void {
    hasChanged = true;
    wake?.();
  }

  function close(): void {
    watcher?.close();
    watcher = undefined;
  }

  /** True where a watch has just begun. */
  function attach(): boolean {
    try {
      const inode = statIfAny(path)?.ino;
      if (watcher && inode === watchedInode) return false;
      close();
      watchedInode = inode;
      watcher = watch(path, markChanged).on("error", close);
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
        // Even a change that is known already waits one turn, so that a busy file cannot starve signals and timers.
        if (attach() || hasChanged) setImmediate(resolve);
        else timer = setTimeout(resolve, watcher ? timeoutMs : Math.min(timeoutMs, POLL_MS));
      });
      clearTimeout(timer);
      hasChanged = false;
    },
    poke: markChanged,
    close,
  };
}
