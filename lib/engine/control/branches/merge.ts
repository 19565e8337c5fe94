import { existsSync } from "node:fs";
import { isDeepStrictEqual } from "node:util";
import { badInput, conflict, messageOf } from "../../../system/errors.ts";
import { endTree } from "../../../system/process/process-tree.ts";
import { listSome, newToken } from "../../../system/text/text.ts";
import { ownGitStoreOf } from "../../confine/own-git.ts";
import type { Worker } from "../../definition/definition.ts";
import { isBranchName } from "../../definition/source.ts";
import { workerNamed } from "../../definition/worker-named.ts";
import type { Fleet } from "../../fleet.ts";
import { commandContextFor, describeFailedCommand, runCommands } from "../../git/commands.ts";
import { commitAll, failureFromBlockers, uncommittedChanges } from "../../git/commit.ts";
import { environmentForWorkspace } from "../../git/environment.ts";
import { Git } from "../../git/git.ts";
import { mergeThroughQueue } from "../../git/merge-queue.ts";
import { mergeTargetOf } from "../../git/names.ts";
import { cwdInWorkspace, openWorkspace, populateWorkspace, type WorkspaceSpec } from "../../git/open.ts";
import { undoProvisional } from "../../git/provisional.ts";
import { hasWorkOf } from "../../git/squash.ts";
import { type Workspace, workspaceOf } from "../../git/workspace.ts";
import type { Executor } from "../../hosts/executor.ts";
import { lastHostOf, withExecutor } from "../../hosts/operation.ts";
import type { Outcome } from "../../journal/events.ts";
import type { Journal } from "../../journal/journal.ts";
import { isActive, outcomeOf } from "../../journal/state.ts";
import type { Work } from "../../journal/work.ts";
import { attemptProcessTree, STEP_MARKER } from "../../runner/process/agent-process.ts";
import { fillForDisplay } from "../../scheduler/fill.ts";
import { ordersOf } from "../../scheduler/order.ts";
import { reservePorts } from "../../state-dir/ports.ts";
import { failed } from "../../streams/outcome.ts";
import type { Caller } from "../caller.ts";
import { hasLost, mayHaveWork, workersNamed } from "./selection.ts";
import { prepareForBranchWork, withWork } from "./work.ts";

export interface Merged {
  id: string;
  into: string;
  merged: boolean;
  /** Why it was not merged. */
  reason: string | null;
  detail: string | null;
}

export interface MergeOptions {
  /** If this is empty, all workers are merged that are DONE or failed only at merging. */
  ids: string[];
  into?: string;
  /** Squashes every worker's work, whatever its `merge_strategy`. */
  squash?: boolean;
  signal?: AbortSignal;
}

/** Merges workers' branches through the merge queue, in dependency order. It changes no worker's status. */
export async function merge(
  fleet: Fleet,
  caller: Caller,
  { ids, into, squash, signal }: MergeOptions,
): Promise<Merged[]> {
  if (into !== undefined && !isBranchName(into))
    throw badInput(`--into needs a branch name, and git allows none like "${into}".`);
  const { root, journal } = fleet;
  const pin = await prepareForBranchWork(fleet, caller);
  const sources = new Map(pin.sources);
  const hasWork = (id: string): boolean => Boolean(journal.read().workers.get(id)?.work) && sources.has(id);
  const named = new Set(ids.flatMap((id) => workersNamed(pin.definition, id)).map(({ id }) => id));
  for (const id of named) if (isActive(journal.read(), id)) throw conflict(`worker "${id}" has not ended.`);
  for (const id of ids) {
    const worker = workerNamed(pin.definition, id);
    if (worker.for_each ? worker.isolation === "none" : mayHaveWork(journal.read(), worker) && !hasWork(id))
      throw badInput(`worker "${id}" has no branch: it has not run, or has no "isolation".`);
  }

  const owner = [...journal.read().workers].find(([, { work }]) => work && work.branch === into)?.[0];
  if (owner !== undefined) throw badInput(`--into names the branch of worker "${owner}". Merge into another.`);

  const results = new Map<string, Merged>();
  const obstacles = new Map<string, string[]>();
  for (const declared of ordersOf(pin.definition).topological) {
    const { id } = declared;
    // A branch contains the work of its dependencies, even through a group, so merging it would merge theirs too.
    const unmerged = [...new Set(declared.depends_on.flatMap((dependency) => obstacles.get(dependency) ?? []))];
    obstacles.set(id, unmerged);
    const source = sources.get(id);
    if (!source || !hasWork(id) || !mayHaveWork(journal.read(), declared)) continue;
    if (hasLost(journal.read(), declared) && !ids.includes(id)) continue;
    if (!(ids.length > 0 ? named.has(id) : isFinished(journal, id))) continue;
    const worker = withTitle(journal, squash ? { ...declared, merge_strategy: "squash" } : declared);
    const target = into ?? mergeTargetOf(pin.definition.name, worker);
    const spec: WorkspaceSpec = { root, fleetName: pin.definition.name, worker, source, signal, say: caller.log };
    const attempt = async (): Promise<Outcome> => {
      signal?.throwIfAborted();
      if (unmerged.length > 0)
        return failed("merge-conflict", `it builds on ${listSome(unmerged)}, which could not be merged`);
      return withWork(journal, id, (work) => mergeOne(journal, spec, work, target));
    };
    if (!ids.includes(id) && !isFinished(journal, id)) {
      results.set(id, { id, into: target, merged: false, reason: "not-done", detail: "to merge it anyway, name it" });
      continue;
    }
    const failure = await attempt().then(
      (outcome) => (outcome.status === "FAILED" ? outcome : undefined),
      (error) =>
        signal?.aborted
          ? { reason: "interrupted", detail: "its work is as it was" }
          : { reason: "crashed", detail: messageOf(error) },
    );
    if (failure) obstacles.set(id, [id]);
    results.set(id, {
      id,
      into: target,
      merged: !failure,
      reason: failure?.reason ?? null,
      detail: failure?.detail ?? null,
    });
  }
  if (!signal?.aborted) await caller.afterUnsupervisedChange?.(fleet);
  return [...results.values()];
}

/** Merges an ended worker's work without its gates or `verify`. Returns why it could not be merged, if so. */
export async function mergeUnchecked(
  fleet: Fleet,
  caller: Caller,
  id: string,
  signal?: AbortSignal,
): Promise<string | undefined> {
  const { root, journal } = fleet;
  const { definition, sources } = await prepareForBranchWork(fleet, caller);
  const worker = withTitle(journal, { ...workerNamed(definition, id), verify: [] });
  const source = new Map(sources).get(id);
  if (!source) return "its repository is not known";
  const spec: WorkspaceSpec = { root, fleetName: definition.name, worker, source, signal, say: caller.log };
  const outcome = await withWork(journal, id, async (work): Promise<Outcome> => {
    if (!outcomeOf(journal.read().workers.get(id))) return failed("merge-conflict", "it is running again");
    if (await isUntouched(work)) return { status: "DONE" };
    return mergeOne(journal, spec, work, mergeTargetOf(definition.name, worker));
  }).catch((error) => failed("crashed", signal?.aborted ? "the merge was interrupted" : messageOf(error)));
  return outcome.status === "FAILED" ? outcome.detail.replace(/\.$/, "") : undefined;
}

/** Fills the templates in the texts that a squash takes its subject from. */
function withTitle(journal: Journal, worker: Worker): Worker {
  const fill = (text: string | null): string | null => text && fillForDisplay(text, worker, journal.read());
  return { ...worker, description: fill(worker.description), task: fill(worker.task) };
}

/** Whether the worker has left nothing of its own, on its branch or in its workspace. */
async function isUntouched(work: Work): Promise<boolean> {
  if (work.head !== work.foundation) return false;
  if (((await new Git(work.repo).tipOf(work.branch)) ?? work.head) !== work.head) return false;
  const workspace = workspaceOf(work);
  if (!workspace) return true;
  if (existsSync(ownGitStoreOf(workspace.path))) return false;
  return (await workspace.git.head()) === work.head && (await uncommittedChanges(workspace)).files.length === 0;
}

function isFinished(journal: Journal, id: string): boolean {
  const record = journal.read().workers.get(id);
  const outcome = outcomeOf(record);
  // A conflict between its dependencies stops a worker before it has done anything.
  const hasWorked = record?.work?.head !== record?.work?.foundation;
  return (
    outcome?.status === "DONE" || (outcome?.status === "FAILED" && outcome.reason === "merge-conflict" && hasWorked)
  );
}

async function mergeOne(journal: Journal, spec: WorkspaceSpec, earlier: Work, into: string): Promise<Outcome> {
  const { id } = spec.worker;
  if (earlier.path === null && (await isMergedInto(earlier, into))) {
    const work = { ...earlier, mergedInto: earlier.mergedInto ?? into };
    if (!earlier.mergedInto) await journal.withLock(() => journal.append({ type: "work", worker: id, work }));
    return { status: "DONE" };
  }
  const workspace = await openWorkspace(spec, earlier, false);
  try {
    await undoProvisional(workspace, id);
    const obstacle = failureFromBlockers(
      workspace,
      await commitAll(workspace, `${id}: changes found in the workspace`),
    );
    if (obstacle) return obstacle;
    await populateWorkspace(spec, workspace);
    return await mergeThroughQueue({
      spec,
      workspace,
      into,
      verify: () => verifyWithPorts(journal, spec, workspace),
      isVerified: false,
    });
  } finally {
    await journal.withLock(() => journal.append({ type: "work", worker: id, work: workspace.work }));
  }
}

/** Whether the branch has this work already. Then no new workspace is needed for a worker that was cleaned. */
async function isMergedInto(work: Work, into: string): Promise<boolean> {
  const repo = new Git(work.repo);
  return hasWorkOf(repo, `refs/heads/${into}`, (await repo.tipOf(work.branch)) ?? work.head);
}

async function verifyWithPorts(
  journal: Journal,
  spec: WorkspaceSpec,
  workspace: Workspace,
): Promise<string | undefined> {
  const { worker, signal } = spec;
  if (worker.verify.length === 0) return undefined;
  const { variables, release } = await reservePorts(worker.ports, signal);
  return verify(journal, { ...spec, worker: { ...worker, env: { ...worker.env, ...variables } } }, workspace).finally(
    release,
  );
}

/** As in an attempt, `setup` comes first where it is due, and what the commands leave running is ended. */
async function verify(journal: Journal, spec: WorkspaceSpec, workspace: Workspace): Promise<string | undefined> {
  const { root, source, say, signal } = spec;
  const [token, state] = [newToken(), journal.read()];
  const worker = {
    ...spec.worker,
    env: {
      ...spec.worker.env,
      ...(await environmentForWorkspace(spec.worker, workspace, source)),
      [STEP_MARKER]: token,
    },
    cwd: cwdInWorkspace(workspace, source),
  };
  const check = async (executor?: Executor, copy: string[] = []): Promise<string | undefined> => {
    const shell = commandContextFor(root, worker, workspace.work, { say, signal, execute: executor?.execute });
    // The ports are new, and `setup` may write them into a file.
    const isSetUp =
      worker.ports.length === 0 && isDeepStrictEqual([...worker.setup, ...copy], workspace.metadata.setUpWith);
    const setup = isSetUp ? [] : worker.setup;
    return describeFailedCommand(await runCommands(shell, [...setup, ...worker.verify]));
  };
  const host = lastHostOf(state, worker);
  if (host) return withExecutor(host, { root, state, worker, workspace, say, signal }, check);
  return check().finally(() => endTree(attemptProcessTree(token, null)));
}
