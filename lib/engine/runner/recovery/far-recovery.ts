import { mkdirSync } from "node:fs";
import { join } from "node:path";
import { withLock } from "../../../system/fs/lock.ts";
import type { FarHost } from "../../definition/host.ts";
import { usingWorkspace } from "../../git/locks.ts";
import { type Workspace, workspaceOf } from "../../git/workspace.ts";
import { endOnHost } from "../../hosts/abandoned.ts";
import type { Visit } from "../../hosts/route.ts";
import type { Journal } from "../../journal/journal.ts";
import { isRunning, latestAttempt } from "../../journal/state.ts";
import { privateDir, scratchDir } from "../../state-dir/user-dirs.ts";
import { type Assignment, readAssignment } from "../attempt/assignment.ts";

const PATIENCE_MS = 600_000;

/** One process at a time, and up to the record of the end: a second would save the output twice, or meet the next attempt. */
export function endAbandonedOnHost(
  journal: Journal,
  { root, worker, token }: Assignment,
  host: FarHost,
  record: (sideCopy: string | undefined) => Promise<void>,
): Promise<void> {
  const scratch = scratchDir(root, token);
  async function end(): Promise<void> {
    if (!readAssignment(scratch)) return;
    const state = journal.read();
    const latest = latestAttempt(state, worker.id);
    const work = state.workers.get(worker.id)?.work;
    const failure = new AbortController();
    const visit: Visit = {
      ...{ root, worker, token, scratch, fleetId: state.id ?? "", signal: failure.signal },
      ...{ fail: (outcome) => failure.abort(outcome), stall: () => {}, say: () => {} },
    };
    const inWorkspace = (action: (workspace: Workspace) => Promise<unknown>): Promise<unknown> =>
      usingWorkspace(root, worker.id, AbortSignal.timeout(20_000), async () => {
        const workspace = work && workspaceOf({ ...work });
        return workspace && action(workspace);
      });
    const attempt = isRunning(latest) && latest.token === token ? latest : undefined;
    await record(await endOnHost(host, visit, { attempt, inWorkspace }));
  }
  mkdirSync(privateDir(root), { recursive: true, mode: 0o700 });
  return withLock(join(privateDir(root), `recovery-${token}.lock`), end, { patienceMs: PATIENCE_MS });
}
