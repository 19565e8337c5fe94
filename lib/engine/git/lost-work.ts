import type { Work } from "../journal/work.ts";
import type { AttemptFacts } from "./attempt-report.ts";
import { changesOf } from "./changes.ts";
import { commitAll } from "./commit.ts";
import { withWorkspaceLock } from "./locks.ts";
import { belongsToOriginalFleet } from "./open.ts";
import { workspaceOf } from "./workspace.ts";

export interface RecoveredWork {
  work: Work;
  facts: AttemptFacts;
}

/** Commits what an agent left behind when its runner died. `isStillOpen` is checked under the workspace's lock. */
export function commitLostWork(
  root: string,
  id: string,
  earlier: Work,
  targets: string[],
  isStillOpen: () => boolean,
): Promise<RecoveredWork | undefined> {
  // If the lock is held for longer, a later attempt has it, and that attempt commits these files itself.
  return withWorkspaceLock(root, id, AbortSignal.timeout(20_000), async () => {
    const work = { ...earlier };
    const workspace = workspaceOf(work);
    if (!workspace || !isStillOpen() || belongsToOriginalFleet(root, work)) return undefined;
    await commitAll(workspace, `${id}: unfinished work of a lost attempt`);
    return { work, facts: { ...(await changesOf(work, targets)), verification: [] } };
  });
}
