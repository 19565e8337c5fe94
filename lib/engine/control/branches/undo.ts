import { describeFailure } from "../../../system/fs/files.ts";
import type { Log } from "../../../system/log.ts";
import { undoProvisional } from "../../git/provisional.ts";
import { workspaceOf } from "../../git/workspace.ts";
import type { Journal } from "../../journal/journal.ts";
import { isActive } from "../../journal/state.ts";
import { withWork } from "./work.ts";

/** After a kill, undoes what reviewers or an unfinished round have left in a workspace, so that the operator sees only the work. */
export async function undoAfterKill(journal: Journal, id: string, log: Log): Promise<void> {
  await withWork(journal, id, async (work) => {
    const workspace = work.root === journal.root && !isActive(journal.read(), id) ? workspaceOf(work) : undefined;
    if (!workspace?.metadata.provisional) return;
    const saved = await undoProvisional(workspace, id);
    await journal.withLock(() => journal.append({ type: "work", worker: id, work }));
    if (saved) log(`Changes in the workspace of ${id} were undone, and are saved in ${saved}`);
  }).catch((error) =>
    log(`warning: the changes in the workspace of ${id} could not be undone yet: ${describeFailure(error)}`),
  );
}
