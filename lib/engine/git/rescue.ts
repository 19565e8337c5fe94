import type { Work } from "../journal/work.ts";
import type { Facts } from "./attempt-report.ts";
import { changesOf } from "./changes.ts";
import { commitAll } from "./commit.ts";
import { usingWorkspace } from "./locks.ts";
import { isOfOriginal } from "./open.ts";
import { workspaceOf } from "./workspace.ts";

export interface Rescued {
  work: Work;
  facts: Facts;
}

/** Commits what an agent left behind when its runner died. `isStillOpen` is checked under the workspace's lock. */
export function rescue(
  root: string,
  id: string,
  earlier: Work,
  targets: string[],
  isStillOpen: () => boolean,
): Promise<Rescued | undefined> {
  // If the lock is held for longer, a later attempt has it, and that attempt commits these files itself.
  return usingWorkspace(root, id, AbortSignal.timeout(20_000), async () => {
    const work = { ...earlier };
    const workspace = workspaceOf(work);
    if (!workspace || !isStillOpen() || isOfOriginal(root, work)) return undefined;
    await commitAll(workspace, `${id}: unfinished work of a lost attempt`);
    return { work, facts: { ...(await changesOf(work, targets)), verification: [] } };
  });
}
