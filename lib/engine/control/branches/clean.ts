import { existsSync } from "node:fs";
import { messageOf } from "../../../system/errors.ts";
import type { Log } from "../../../system/log.ts";
import { listSome } from "../../../system/text/text.ts";
import type { Worker } from "../../definition/definition.ts";
import type { RepoSource } from "../../definition/source.ts";
import type { Fleet } from "../../fleet.ts";
import { commandContextFor, describeFailedCommand, runCommands } from "../../git/commands.ts";
import { recoverWorkspace, uncommittedChanges } from "../../git/commit.ts";
import { Git } from "../../git/git.ts";
import { isMergedByPullRequest } from "../../git/github/merged.ts";
import { withRepoLock } from "../../git/locks.ts";
import { mergeTargetOf } from "../../git/names.ts";
import { belongsToOriginalFleet, cwdInWorkspace, followMovedRepo } from "../../git/open.ts";
import { commitBeforeRemoval } from "../../git/remove.ts";
import { isInWorkspacesDir, Workspace, workspaceOf } from "../../git/workspace.ts";
import type { Executor } from "../../hosts/executor.ts";
import { sharesLocalDisk } from "../../hosts/kinds.ts";
import { lastHostOf, withExecutor } from "../../hosts/operation.ts";
import type { Journal } from "../../journal/journal.ts";
import { isActive, latestAttempt } from "../../journal/state.ts";
import type { Work } from "../../journal/work.ts";
import type { Pin } from "../../state-dir/pin.ts";
import type { Caller } from "../caller.ts";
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

interface Cleaning {
  journal: Journal;
  pin: Pin;
  force: boolean;
  log: Log;
}

/** A worker that has left fleet.json still has its work. */
interface Subject {
  id: string;
  worker: Worker | undefined;
  source: RepoSource | undefined;
  work: Work;
}

/** `force` removes every ended worker's workspace, after committing what is in it. No unmerged branch is ever deleted. */
export async function clean(fleet: Fleet, caller: Caller, { force = false }): Promise<Cleaned[]> {
  const { journal } = fleet;
  const pin = await prepareForBranchWork(fleet, caller);
  const cleaning: Cleaning = { journal, pin, force, log: caller.log };
  const results: Cleaned[] = [];
  for (const [id, { work }] of [...journal.read().workers]) {
    const failure = (error: unknown): Cleaned => keptWhole(id, work, messageOf(error), true);
    results.push(await cleanWorker(cleaning, id, work).catch(failure));
  }
  return results.filter(({ removed, kept, failed }) => failed || removed.length + kept.length > 0);
}

function keptWhole(id: string, work: Work | null, why: string | null, failed = false): Cleaned {
  return { id, removed: [], kept: work ? [...(work.path ? [work.path] : []), work.branch] : [], why, failed };
}

async function cleanWorker(cleaning: Cleaning, id: string, work: Work | null): Promise<Cleaned> {
  const { journal, pin } = cleaning;
  const worker = pin.definition.workers.find((each) => each.id === id);
  if (isActive(journal.read(), id)) return keptWhole(id, work, "it has not ended");
  if (work && belongsToOriginalFleet(journal.root, work))
    return keptWhole(id, work, `they belong to the fleet in ${work.root}`);
  if (!work) {
    if (worker?.isolation === "none" && latestAttempt(journal.read(), id)) await tearDown(cleaning, worker, undefined);
    return keptWhole(id, null, null);
  }
  const source = new Map(pin.sources).get(id);
  return withWork(journal, id, async (latest) =>
    cleanWork(cleaning, { id, worker, source, work: await followMovedRepo(latest, source) }),
  );
}

/** On its host, where the workspace's copy then goes too. */
async function tearDown(cleaning: Cleaning, worker: Worker, workspace: Workspace | undefined): Promise<void> {
  const { journal, log: say, force } = cleaning;
  const [{ root }, state] = [journal, journal.read()];
  const run = async (station?: Executor): Promise<string | undefined> => {
    const shell = commandContextFor(root, worker, workspace?.work, { say, execute: station?.execute });
    const failure = describeFailedCommand(await runCommands(shell, worker.teardown));
    if (!failure || force) await station?.removeWorkspace();
    return failure;
  };
  const host = lastHostOf(state, worker);
  const hasErrand = worker.teardown.length > 0 || (workspace && host && !sharesLocalDisk(host));
  const failure = await (host && hasErrand
    ? withExecutor(host, { root, state, worker, workspace, say }, run).catch(messageOf)
    : run());
  if (failure && !force) throw new Error(`its teardown failed: ${failure}`);
  if (failure) say(`warning: ${worker.id}: its teardown failed: ${failure}`);
}

async function cleanWork(cleaning: Cleaning, subject: Subject): Promise<Cleaned> {
  const { journal } = cleaning;
  const { id, worker, source, work } = subject;
  const { path, branch } = work;
  const workspace = workspaceOf(work);
  if (workspace) {
    const why = await reasonToKeep(cleaning, subject, workspace);
    if (why) return keptWhole(id, work, why);
    const cwd = source ? cwdInWorkspace(workspace, source) : workspace.path;
    if (worker) await tearDown(cleaning, { ...worker, cwd }, workspace);
    await workspace.discard();
  } else if (path && existsSync(path)) {
    return keptWhole(id, work, "git does not know that folder as its workspace");
  } else if (path && isInWorkspacesDir(path)) {
    await new Workspace(path, work).unregister();
  }
  await journal.withLock(() => journal.append({ type: "work", worker: id, work: { ...work, path: null } }));

  const removed = workspace ? [workspace.path] : [];
  const tip = await new Git(work.repo).tipOf(branch);
  if (!tip) return { id, removed, kept: [], why: null, failed: false };
  const why = await deleteBranch(cleaning, subject, tip);
  return { id, removed: why ? removed : [...removed, branch], kept: why ? [branch] : [], why, failed: false };
}

async function reasonToKeep(cleaning: Cleaning, subject: Subject, workspace: Workspace): Promise<string | undefined> {
  if (cleaning.force) return commitBeforeRemoval(workspace, subject.id);
  await recoverWorkspace(workspace);
  const { files, repositories } = await uncommittedChanges(workspace);
  const changed = [...files, ...repositories];
  if (changed.length > 0) return `it has uncommitted changes: ${listSome(changed, 4)}`;
  const obstacle = await commitBeforeRemoval(workspace, subject.id);
  return obstacle ?? ((await isMerged(cleaning, subject, subject.work.head)) ? undefined : "its work is not merged");
}

/** Returns why not, if it stays. */
async function deleteBranch(cleaning: Cleaning, subject: Subject, tip: string): Promise<string | null> {
  const { work } = subject;
  const repo = new Git(work.repo);
  if (!work.ownsBranch) return "the branch is your own";
  if (!(await isMerged(cleaning, subject, tip))) return "its work is not merged";
  return withRepoLock(work.repo, async () => {
    const checkout = await repo.checkoutOf(work.branch);
    if (!checkout) await repo.run(["update-ref", "-d", `refs/heads/${work.branch}`, tip]);
    return checkout ? `it is checked out in ${checkout}` : null;
  });
}

/** Asks git, since a branch may have been reset since the journal's word. */
async function isMerged({ journal, pin }: Cleaning, { worker, source, work }: Subject, tip: string): Promise<boolean> {
  const repo = new Git(work.repo);
  // It may have gone in with a dependent.
  const used = [...journal.read().workers.values()].map((record) => record.work?.mergedInto);
  const names = [...used, worker && mergeTargetOf(pin.definition.name, worker)];
  const targets = new Set([...names.map((name) => name && `refs/heads/${name}`), source?.base]);
  targets.delete(`refs/heads/${work.branch}`);
  for (const target of targets) if (target && (await repo.contains(target, tip))) return true;
  return tip === work.foundation || isMergedByPullRequest(work, tip);
}
