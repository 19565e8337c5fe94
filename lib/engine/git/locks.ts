import { join } from "node:path";
import { makeDir } from "../../system/fs/files.ts";
import { withLock } from "../../system/fs/lock.ts";
import { fingerprint } from "../../system/text/text.ts";
import { stateDir } from "../state-dir/user-dirs.ts";

/**
 * Runs `action` under a lock that all fleets share. There is no timeout, since the holder may be running a test suite.
 */
export function withNamedLock<T>(
  subject: string[],
  signal: AbortSignal | undefined,
  action: () => Promise<T>,
): Promise<T> {
  const dir = join(stateDir(), "locks");
  makeDir(dir, 0o700);
  return withLock(join(dir, fingerprint(subject.join("\0"))), action, { timeoutMs: Number.POSITIVE_INFINITY, signal });
}

/** Serializes changes to a repository's worktrees, branches and config, which would fail on git's own lock files. */
export const withRepoLock = <T>(repo: string, action: () => Promise<T>): Promise<T> =>
  withNamedLock(["repo", repo], undefined, action);

/** Prevents a runner, `fleet merge` and `fleet clean` from using one workspace at the same time. */
export const withWorkspaceLock = <T>(
  root: string,
  id: string,
  signal: AbortSignal | undefined,
  action: () => Promise<T>,
): Promise<T> => withNamedLock(["workspace", root, id], signal, action);
