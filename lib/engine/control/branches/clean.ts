import { existsSync } from "node:fs";
import { messageOf } from "../../../system/errors.ts";
import { remove } from "../../../system/fs/files.ts";
import type { Log } from "../../../system/log.ts";
import { listSome } from "../../../system/text/text.ts";
import { cacheDirOf } from "../../confine/machine.ts";
import type { Worker } from "../../definition/definition.ts";
import type { RepoSource } from "../../definition/source.ts";
import type { Fleet } from "../../fleet.ts";
import { commandContextFor, describeFailedCommand, runCommands } from "../../git/commands.ts";
import { recoverWorkspace, uncommittedChanges } from "../../git/commit.ts";
import { Git } from "../../git/git.ts";
import { isMergedByPullRequest } from "../../git/github/merged.ts";
import { ignoredSourceIn, setAside } from "../../git/ignored-source.ts";
import { withRepoLock } from "../../git/locks.ts";
import { mergeTargetOf } from "../../git/names.ts";
import { belongsToOriginalFleet, cwdInWorkspace, followMovedRepo } from "../../git/open.ts";
import { commitBeforeRemoval } from "../../git/remove.ts";
import { hasWorkOf } from "../../git/squash.ts";
import { isInWorkspacesDir, Workspace, workspaceOf } from "../../git/workspace.ts";
import type { Executor } from "../../hosts/executor.ts";
import { sharesLocalDisk } from "../../hosts/kinds.ts";
import { lastHostOf, withExecutor } from "../../hosts/operation.ts";
import type { Journal } from "../../journal/journal.ts";
import { isActive, latestAttempt, outcomeOf } from "../../journal/state.ts";
import type { Work } from "../../journal/work.ts";
import { ordersOf } from "../../scheduler/order.ts";
import type { Pin } from "../../state-dir/pin.ts";
import type { Caller } from "../caller.ts";
import { hasLost, withFormerMembers, workersNamed } from "./selection.ts";
import { prepareForBranchWork, withWork } from "./work.ts";

export interface Cleaned {
  id: string;
  removed: string[];
  kept: string[];
  /** Why something is kept. */
  why: string | null;
  /** Whether that is an error, rather than work that is worth keeping. */
  failed: boolean;
}

interface CleanContext {
  journal: Journal;
  pin: Pin;
  force: boolean;
  log: Log;
}

/** One worker's work. `worker` and `source` are undefined if it was removed from fleet.json. */
interface WorkerWork {
  id: string;
  worker: Worker | undefined;
  source: RepoSource | undefined;
  work: Work;
}

/**
 * Removes the workspaces and branches whose work is merged. `force` removes every ended worker's workspace, after
 * committing what is in it and setting aside the source files that git ignores. An unmerged branch is deleted only
 * if it is that of a candidate which has lost.
 * `ids` limits it to those workers and groups.
 */
export async function clean(
  fleet: Fleet,
  caller: Caller,
  { force = false, ids = [] }: { force?: boolean; ids?: string[] },
): Promise<Cleaned[]> {
  const { journal } = fleet;
  const pin = withFormerMembers(fleet, await prepareForBranchWork(fleet, caller));
  // A worker that was removed from fleet.json is still in the journal.
  const isRemoved = (id: string): boolean => journal.read().workers.has(id) && !ordersOf(pin.definition).byId.has(id);
  const membersOf = (id: string): string[] =>
    isRemoved(id) ? [] : workersNamed(pin.definition, id).map((each) => each.id);
  const named = new Set([...ids, ...ids.flatMap(membersOf)]);
  const context: CleanContext = { journal, pin, force, log: caller.log };
  const results: Cleaned[] = [];
  for (const [id, { work }] of [...journal.read().workers]) {
    if (ids.length > 0 && !named.has(id)) continue;
    const failure = (error: unknown): Cleaned => keptWhole(id, work, messageOf(error), true);
    results.push(await cleanWorker(context, id, work).catch(failure));
  }
  return results.filter(({ removed, kept, failed }) => failed || removed.length + kept.length > 0);
}

function keptWhole(id: string, work: Work | null, why: string | null, failed = false): Cleaned {
  return { id, removed: [], kept: work ? [...(work.path ? [work.path] : []), work.branch] : [], why, failed };
}

async function cleanWorker(context: CleanContext, id: string, work: Work | null): Promise<Cleaned> {
  const { journal, pin } = context;
  const worker = ordersOf(pin.definition).byId.get(id);
  if (isActive(journal.read(), id)) return keptWhole(id, work, "it has not ended");
  if (work && belongsToOriginalFleet(journal.root, work))
    return keptWhole(id, work, `they belong to the fleet in ${work.root}`);
  if (!work) {
    if (worker?.isolation === "none" && !worker.judges && latestAttempt(journal.read(), id))
      await tearDown(context, worker, undefined);
    return keptWhole(id, null, null);
  }
  const source = new Map(pin.sources).get(id);
  return withWork(journal, id, async (latest) =>
    cleanWork(context, { id, worker, source, work: await followMovedRepo(latest, source) }),
  );
}

/** Runs `teardown` on the host where the worker last ran, and removes the copy of the workspace there. */
async function tearDown(context: CleanContext, worker: Worker, workspace: Workspace | undefined): Promise<void> {
  const { journal, log: say, force } = context;
  const [{ root }, state] = [journal, journal.read()];
  const run = async (executor?: Executor): Promise<string | undefined> => {
    const shell = commandContextFor(root, worker, workspace?.work, { say, execute: executor?.execute });
    const failure = describeFailedCommand(await runCommands(shell, worker.teardown));
    if (!failure || force) await executor?.removeWorkspace();
    return failure;
  };
  const host = lastHostOf(state, worker);
  const needsHost = worker.teardown.length > 0 || (workspace && host && !sharesLocalDisk(host));
  const failure = await (host && needsHost
    ? withExecutor(host, { root, state, worker, workspace, say }, run).catch(messageOf)
    : run());
  if (failure && !force) throw new Error(`its teardown failed: ${failure}`);
  if (failure) say(`warning: ${worker.id}: its teardown failed: ${failure}`);
}

async function cleanWork(context: CleanContext, item: WorkerWork): Promise<Cleaned> {
  const { journal } = context;
  const { id, worker, source, work } = item;
  const { path, branch } = work;
  const workspace = workspaceOf(work);
  let copies: string | undefined;
  if (workspace) {
    const why = await reasonToKeep(context, item, workspace);
    if (why) return keptWhole(id, work, why);
    // This comes first, since `teardown` may delete ignored files.
    copies = setAside(workspace, await ignoredSourceIn(workspace));
    const cwd = source ? cwdInWorkspace(workspace, source) : workspace.path;
    if (worker) await tearDown(context, { ...worker, cwd }, workspace);
    await workspace.discard();
    remove(cacheDirOf(journal.root, id));
  } else if (path && existsSync(path)) {
    return keptWhole(id, work, "git does not know that folder as its workspace");
  } else if (path && isInWorkspacesDir(path)) {
    await new Workspace(path, work).unregister();
  }
  await journal.withLock(() => journal.append({ type: "work", worker: id, work: { ...work, path: null } }));

  const removed = workspace ? [workspace.path] : [];
  const tip = await new Git(work.repo).tipOf(branch);
  const whyBranch = tip && (await deleteBranch(context, item, tip));
  if (tip && !whyBranch) removed.push(branch);
  const reasons = [whyBranch, copies && "git ignores the source files in that folder, so they are on no branch"];
  const kept = [whyBranch && branch, copies].flatMap((each) => each || []);
  return { id, removed, kept, why: reasons.filter(Boolean).join(", and ") || null, failed: false };
}

async function reasonToKeep(
  context: CleanContext,
  item: WorkerWork,
  workspace: Workspace,
): Promise<string | undefined> {
  if (context.force) return commitBeforeRemoval(workspace, item.id);
  await recoverWorkspace(workspace);
  const { files, repositories } = await uncommittedChanges(workspace);
  const changed = [...files, ...repositories];
  if (changed.length > 0) return `it has uncommitted changes: ${listSome(changed, 4)}`;
  const ignored = await ignoredSourceIn(workspace);
  if (ignored.length > 0) {
    const advice = "Commit them with `git add -f` in the workspace, or have `fleet clean --force` set them aside";
    return `it has source files that git ignores, which are on no branch: ${listSome(ignored, 4)}. ${advice}`;
  }
  const obstacle = await commitBeforeRemoval(workspace, item.id);
  return (
    obstacle ??
    (isDiscarded(context, item) || (await isMerged(context, item, item.work.head))
      ? undefined
      : "its work is not merged")
  );
}

/** Returns null if the branch was deleted, or else the reason for keeping it. */
async function deleteBranch(context: CleanContext, item: WorkerWork, tip: string): Promise<string | null> {
  const { work } = item;
  const repo = new Git(work.repo);
  if (!work.ownsBranch) return "the branch is your own";
  if (!(await isMerged(context, item, tip))) {
    if (!isDiscarded(context, item)) return "its work is not merged";
    context.log(
      `${item.id} did not win. Until git collects it, \`git branch NAME ${tip.slice(0, 12)}\` brings its work back.`,
    );
  }
  return withRepoLock(work.repo, async () => {
    const checkout = await repo.checkoutOf(work.branch);
    if (!checkout) await repo.run(["update-ref", "-d", `refs/heads/${work.branch}`, tip]);
    return checkout ? `it is checked out in ${checkout}` : null;
  });
}

/** Whether it is a candidate that has lost to one which is DONE. */
function isDiscarded({ journal }: CleanContext, { worker }: WorkerWork): boolean {
  const state = journal.read();
  return Boolean(
    worker && hasLost(state, worker) && outcomeOf(state.workers.get(worker.group ?? ""))?.status === "DONE",
  );
}

/** Asks git instead of the journal, since the target branch may have been reset after the merge. */
async function isMerged(
  { journal, pin }: CleanContext,
  { worker, source, work }: WorkerWork,
  tip: string,
): Promise<boolean> {
  const repo = new Git(work.repo);
  // The work may have been merged as part of a dependent's branch.
  const used = [...journal.read().workers.values()].map((record) => record.work?.mergedInto);
  const names = [...used, worker && mergeTargetOf(pin.definition.name, worker)];
  const targets = new Set([...names.map((name) => name && `refs/heads/${name}`), source?.base]);
  targets.delete(`refs/heads/${work.branch}`);
  for (const target of targets) if (target && (await hasWorkOf(repo, target, tip))) return true;
  return tip === work.foundation || isMergedByPullRequest(work, tip);
}
