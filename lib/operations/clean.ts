import { existsSync } from "node:fs";
import type { Worker } from "../definition/definition.ts";
import { refreshPullRequests } from "../forge/refresh.ts";
import type { Journal } from "../journal/journal.ts";
import { latestAttempt } from "../journal/state.ts";
import type { Work } from "../journal/work.ts";
import type { Pin } from "../store/pin.ts";
import { messageOf } from "../system/errors.ts";
import { listSome } from "../system/text.ts";
import { commitAll, uncommitted } from "../workspace/commit.ts";
import { Git } from "../workspace/git.ts";
import { changingRepo } from "../workspace/locks.ts";
import { mergeTargetOf } from "../workspace/names.ts";
import { folderIn, isOfOriginal } from "../workspace/open.ts";
import { failureIn, runCommands, shellFor } from "../workspace/shell.ts";
import { isWorkspace, Workspace } from "../workspace/workspace.ts";
import type { Notify } from "./operate.ts";
import { isUnderWay, openWork, withWork } from "./work.ts";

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
  notify: Notify;
}

/** `force` removes every ended worker's workspace, after committing what is in it. No unmerged branch is ever deleted. */
export async function clean(root: string, { force = false }, notify: Notify): Promise<Cleaned[]> {
  const { journal, pin } = await openWork(root);
  const cleaning: Cleaning = { journal, pin, force, notify };
  const results: Cleaned[] = [];
  for (const [id, { work }] of [...journal.read().workers]) {
    const worker = pin.definition.workers.find((each) => each.id === id);
    const keep = (why: string, failed = false): Cleaned => ({ id, removed: [], kept: partsOf(work), why, failed });
    if (isUnderWay(journal, id)) results.push(keep("it has not ended"));
    else if (work && isOfOriginal(root, work)) results.push(keep(`they belong to the fleet in ${work.root}`));
    else if (work)
      results.push(
        await withWork(journal, id, (latest) => cleanWork(cleaning, id, worker, latest)).catch((error) =>
          keep(messageOf(error), true),
        ),
      );
    else if (worker && latestAttempt(journal.read(), id)) {
      const failure = await tearDown(cleaning, worker, undefined);
      if (failure) results.push(keep(failure, true));
    }
  }
  return results.filter(({ removed, kept, failed }) => failed || removed.length + kept.length > 0);
}

const partsOf = (work: Work | null): string[] => (work ? [...(work.path ? [work.path] : []), work.branch] : []);

async function tearDown(
  { journal, notify }: Cleaning,
  worker: Worker,
  work: Work | undefined,
): Promise<string | undefined> {
  const failure = failureIn(await runCommands(shellFor(journal.root, worker, work, { say: notify }), worker.teardown));
  return failure && `its teardown failed: ${failure}`;
}

async function cleanWork(cleaning: Cleaning, id: string, worker: Worker | undefined, work: Work): Promise<Cleaned> {
  const { journal, pin, force } = cleaning;
  const result: Cleaned = { id, removed: [], kept: [], why: null, failed: false };
  const keepAll = (why: string, failed = false): Cleaned => ({ ...result, kept: partsOf(work), why, failed });
  const repo = new Git(work.repo);

  if (isWorkspace(work.path)) {
    const workspace = new Workspace(work.path, work);
    if (workspace.notes.isOnTrial) await workspace.restore();
    const { files, repositories } = await uncommitted(workspace);
    if (!force && files.length + repositories.length > 0)
      return keepAll(`it has uncommitted changes: ${listSome([...files, ...repositories], 4)}`);
    const left = await commitAll(workspace, `${id}: left in the workspace`);
    if (!force && !(await isMerged(cleaning, worker, work, work.head))) return keepAll("its work is not merged");

    const source = new Map(pin.sources).get(id);
    const failure =
      worker && (await tearDown(cleaning, { ...worker, cwd: source ? folderIn(workspace, source) : work.path }, work));
    if (failure && !force) return keepAll(failure, true);
    const kept = await workspace.discard({ keepsFiles: left.conflicts.length + left.repositories.length > 0 });
    if (kept) Object.assign(result, { kept: [kept], why: "it holds changes that cannot be committed" });
    else result.removed.push(work.path);
  } else if (work.path) {
    if (existsSync(work.path)) return keepAll("it is no workspace of this user's");
    await changingRepo(work.repo, () => repo.ask("worktree", "remove", work.path ?? ""));
  }

  const tip = await repo.tipOf(work.branch);
  const isSpare =
    tip && work.ownsBranch && !(await repo.checkoutOf(work.branch)) && (await isMerged(cleaning, worker, work, tip));
  if (isSpare) await changingRepo(work.repo, () => repo.run(["branch", "--delete", "--force", work.branch]));
  if (tip) result[isSpare ? "removed" : "kept"].push(work.branch);
  if (tip && !isSpare)
    result.why ??= work.ownsBranch ? "its work is not merged, or is checked out" : "the branch is your own";
  await journal.decide(() => journal.append({ type: "work", worker: id, work: { ...work, path: null } }));
  return result;
}

/** Asks git, since a branch may have been reset since the journal's word. */
async function isMerged(
  { journal, pin }: Cleaning,
  worker: Worker | undefined,
  work: Work,
  tip: string,
): Promise<boolean> {
  const repo = new Git(work.repo);
  const targets = [work.mergedInto, worker && mergeTargetOf(pin.definition.name, worker)].flatMap((name) =>
    name ? `refs/heads/${name}` : [],
  );
  const base = new Map(pin.sources).get(worker?.id ?? "")?.base;
  for (const target of [...targets, ...(base ? [base] : [])]) if (await repo.contains(target, tip)) return true;
  if (tip === work.foundation) return true;
  // A squashed pull request leaves no trace in the history, so it counts for the very commit that was pushed.
  const { pullRequest } = work;
  const state = pullRequest && (await refreshPullRequests(journal.root, [pullRequest])).get(pullRequest.url)?.state;
  return state === "MERGED" && tip === (await repo.commitOf(`refs/remotes/origin/${work.branch}`));
}
