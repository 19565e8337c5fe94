import type { Worker } from "../../definition/definition.ts";
import type { RepoSource } from "../../definition/source.ts";
import { workspaceVariables } from "../../git/commands.ts";
import { environmentForWorkspace } from "../../git/environment.ts";
import { cwdInWorkspace } from "../../git/open.ts";
import { giveHooksOwnStash, prepareOwnStash, refuseSharedStash } from "../../git/stash.ts";
import { type Workspace, workspaceOf } from "../../git/workspace.ts";
import type { Executor } from "../../hosts/executor.ts";
import type { Assignment } from "./assignment.ts";

/** Returns the worker with the folder and the variables that it has in a workspace: its own, or the one that it reviews. */
export async function placedIn(
  workspace: Workspace,
  source: RepoSource,
  executor: Executor,
  worker: Worker,
): Promise<Worker> {
  const cwd = cwdInWorkspace(workspace, source);
  const environment = await environmentForWorkspace(worker, workspace, source);
  const stash = await stashVariables(executor, worker, workspace);
  return {
    ...worker,
    cwd,
    checkout: source.repo,
    env: { ...worker.env, ...environment, ...stash, ...workspaceVariables(cwd, workspace.work) },
  };
}

export async function placedAsReviewer(
  { work, source }: NonNullable<Assignment["reviewed"]>,
  executor: Executor,
  worker: Worker,
): Promise<Worker> {
  const workspace = workspaceOf(work);
  if (!workspace) throw new Error(`the workspace of ${worker.judges} is gone: ${work.path}`);
  return placedIn(workspace, source, executor, worker);
}

/** Keeps the worker away from the stash that all worktrees share. The git of another machine has programs of its own. */
async function stashVariables(executor: Executor, worker: Worker, workspace: Workspace): Promise<Worker["env"]> {
  // A confined agent's git folder has a stash of its own, and its commands cannot write the shared one.
  if (worker.confine) return prepareOwnStash(workspace).then(() => ({}));
  if (executor.execute) return refuseSharedStash(workspace, worker.env);
  return {
    ...(await refuseSharedStash(workspace, { ...process.env, ...worker.env })),
    ...(await giveHooksOwnStash(workspace)),
  };
}
