import { join } from "node:path";
import { makeDir } from "../../../system/fs/files.ts";
import { withLock } from "../../../system/fs/lock.ts";
import type { RemoteHost } from "../../definition/host.ts";
import { withWorkspaceLock } from "../../git/locks.ts";
import { type Workspace, workspaceOf } from "../../git/workspace.ts";
import { endOnHost } from "../../hosts/abandoned.ts";
import type { HostContext } from "../../hosts/transport.ts";
import type { Journal } from "../../journal/journal.ts";
import { privateDir, scratchDir } from "../../state-dir/user-dirs.ts";
import { type Assignment, readAssignment } from "../attempt/assignment.ts";
import { openAttempt } from "../attempt/record-end.ts";

const RECOVERY_LOCK_TIMEOUT_MS = 600_000;
const WORKSPACE_LOCK_TIMEOUT_MS = 20_000;

/**
 * Stops an abandoned attempt on its host, fetches its output and work, and calls `record`. A lock is held throughout,
 * because a second process doing the same would save the output twice, or interfere with the next attempt.
 */
export function endAbandonedOnHost(
  journal: Journal,
  { root, worker, token }: Assignment,
  host: RemoteHost,
  record: (sessionLogCopy: string | undefined) => Promise<void>,
): Promise<void> {
  const scratch = scratchDir(root, token);
  async function end(): Promise<void> {
    // The assignment is gone if another process has ended the attempt while this one waited for the lock.
    if (!readAssignment(scratch)) return;
    const state = journal.read();
    const work = state.workers.get(worker.id)?.work;
    const failure = new AbortController();
    const hostContext: HostContext = {
      root,
      worker,
      token,
      scratch,
      fleetId: state.id ?? "",
      signal: failure.signal,
      fail: (outcome) => failure.abort(outcome),
      // Recovery has no clock to pause and no window to write to.
      stall: () => {},
      say: () => {},
    };
    const inWorkspace = (action: (workspace: Workspace) => Promise<unknown>): Promise<unknown> =>
      withWorkspaceLock(root, worker.id, AbortSignal.timeout(WORKSPACE_LOCK_TIMEOUT_MS), async () => {
        const workspace = work && workspaceOf({ ...work });
        return workspace && action(workspace);
      });
    const attempt = openAttempt(state, worker.id, token);
    await record(await endOnHost(host, hostContext, { attempt, inWorkspace }));
  }
  makeDir(privateDir(root), 0o700);
  return withLock(join(privateDir(root), `recovery-${token}.lock`), end, { timeoutMs: RECOVERY_LOCK_TIMEOUT_MS });
}
