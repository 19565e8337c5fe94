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

/** Commits what the agent of a dead runner left. `isStillOpen` is asked in the workspace's turn. */
export function rescue(
  root: string,
  id: string,
  earlier: Work,
  targets: string[],
  isStillOpen: () => boolean,
): Promise<Rescued | undefined> {
  // Whoever holds the workspace for longer is a later attempt, which commits the leftovers itself.
  return usingWorkspace(root, id, AbortSignal.timeout(20_000), async () => {
    const work = { ...earlier };
    const workspace = workspaceOf(work);
    if (!workspace || !isStillOpen() || isOfOriginal(root, work)) return undefined;
    await commitAll(workspace, `${id}: unfinished work of a lost attempt`);
    return { work, facts: { ...(await changesOf(work, targets)), verification: [] } };
  });
}
