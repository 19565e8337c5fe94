import { isDeepStrictEqual } from "node:util";
import { escapeFileMentions, listSome } from "../../../system/text/text.ts";
import type { Worker } from "../../definition/definition.ts";
import { changesOf, forkPointOf } from "../../git/changes.ts";
import { commitAll, failureFromBlockers } from "../../git/commit.ts";
import { fetchUpstreams } from "../../git/github/origin.ts";
import { markStartOfRun } from "../../git/left-behind.ts";
import { withWorkspaceLock } from "../../git/locks.ts";
import { titleOf } from "../../git/messages.ts";
import { missingWorkIn } from "../../git/missing-work.ts";
import { mergeTargetOf } from "../../git/names.ts";
import { openWorkspace, populateWorkspace, type WorkspaceSpec } from "../../git/open.ts";
import { savePatch } from "../../git/patch.ts";
import { beginProvisional, keepProvisional, undoProvisional } from "../../git/provisional.ts";
import { trackGeneratedFiles } from "../../git/setup-files.ts";
import { squashCommitOf } from "../../git/squash.ts";
import { type Conflict, mergeUpstreams, type Upstream } from "../../git/upstream.ts";
import type { Workspace } from "../../git/workspace.ts";
import type { Executor } from "../../hosts/executor.ts";
import type { Outcome } from "../../journal/events.ts";
import { isQuestion } from "../../journal/events.ts";
import { workerPaths } from "../../journal/layout.ts";
import { bestRound } from "../../journal/rounds.ts";
import { failed } from "../../streams/outcome.ts";
import { type AttemptContext, currentRecord, previousFailure } from "./context.ts";
import { openDelivery, pullRequestContext } from "./delivery.ts";
import { placedIn } from "./placed-in.ts";
import type { RunCommands, WorkDir } from "./work-dir.ts";

/** A worker's open workspace. */
interface Checkout {
  spec: WorkspaceSpec;
  workspace: Workspace;
  /** Puts the branch's state into the journal and the report, if it has changed. */
  record(): Promise<void>;
}

/** Locks and opens the worker's own workspace, merges its dependencies' work into it, and calls `use`. */
export function withIsolatedWorkDir(
  context: AttemptContext,
  executor: Executor,
  worker: Worker,
  use: (workDir: WorkDir) => Promise<Outcome>,
): Promise<Outcome> {
  const { root, attempt, signal } = context;
  return withWorkspaceLock(root, worker.id, signal, async () => {
    const isFresh = attempt.followUp?.isFresh === true && attempt.suspensions === 0 && context.runs === 0;
    const spec = workspaceSpec(context, worker);
    const workspace = await openWorkspace(spec, currentRecord(context)?.work ?? null, isFresh);
    const checkout: Checkout = { spec, workspace, record: workRecorder(context, workspace) };
    const isInRound = worker.optimize !== undefined && bestRound(currentRecord(context)) !== undefined;
    const undo = (): Promise<void> => undoChanges(context, checkout);
    try {
      await (isInRound ? checkout.record() : undo());
      const remoteCopy = await executor.openWorkspace(workspace, isFresh ? "start-over" : "go-on");
      const { conflict, isForAgent } = await bringUpToDate(context, checkout, isInRound);
      if (conflict && !isForAgent) return conflictFailure(workspace, conflict);
      await populateWorkspace(spec, workspace);
      await checkout.record();

      const { work } = workspace;
      const news = [
        ...(conflict ? [conflictNote(conflict)] : []),
        ...missingWorkIn(workspace).map(({ advice }) => escapeFileMentions(advice)),
      ];
      return await use({
        executor,
        worker: await placedIn(workspace, spec.source, executor, worker),
        work,
        briefing: { notes: [workspaceNote(workspace)], news },
        setUp: (runSetup) => setUpOnce(checkout, executor, [...remoteCopy, ...portsOf(worker)], runSetup),
        beforeRun: () => markStartOfRun(workspace),
        saveWork: (outcome) => commitWork(context, checkout, outcome),
        missingWork: () => missingWorkIn(workspace),
        saveChanges: async () =>
          savePatch(
            workspace.repo,
            [await forkPointOf(workspace.repo, work, work.head), work.head],
            workerPaths(root, worker.id).changes,
          ),
        provisional: {
          begin: (commit, name) => beginProvisional(workspace, commit, name),
          keep: () => keepProvisional(workspace),
          undo,
        },
        runCheck: (check) => workspace.withTemporaryChanges(check),
        deliver: openDelivery(context, spec, workspace),
      });
    } finally {
      await checkout.record();
    }
  });
}

function workspaceSpec({ root, fleetName, source, signal, display }: AttemptContext, worker: Worker): WorkspaceSpec {
  if (!source) throw new Error("its repository was not pinned. Run `fleet resume`.");
  return { root, fleetName, worker, source, signal, say: display.showLog };
}

async function undoChanges({ worker, display }: AttemptContext, { workspace, record }: Checkout): Promise<void> {
  const saved = await undoProvisional(workspace, worker.id);
  if (saved) display.showLog(`Changes in the workspace were undone, and are saved in ${saved}`);
  await record();
}

function workRecorder({ journal, worker, facts }: AttemptContext, workspace: Workspace): Checkout["record"] {
  let recorded = "";
  return async () => {
    const { work } = workspace;
    if (JSON.stringify(work) === recorded) return;
    recorded = JSON.stringify(work);
    journal.append({ type: "work", worker: worker.id, work });
    Object.assign(facts, await changesOf(work, worker.target_files));
  };
}

/**
 * Commits what an earlier attempt left, and merges in the dependencies' work and the target branch. Returns the first
 * conflict that matters now, and whether it was left in the files for the agent to resolve.
 */
async function bringUpToDate(
  context: AttemptContext,
  checkout: Checkout,
  isInRound: boolean,
): Promise<{ conflict: Conflict | undefined; isForAgent: boolean }> {
  const { workspace } = checkout;
  const { conflicts, stopped } = await commitAll(workspace, `${context.worker.id}: changes found in the workspace`);
  // Nothing can be merged before the agent has ended that command. `commitWork` then merges the dependencies.
  if (stopped) return { conflict: undefined, isForAgent: true };
  if (conflicts.length > 0) return { conflict: { with: "an earlier merge", files: conflicts }, isForAgent: true };

  // A commit that was judged, or that rounds are compared with, must stay as it is. The merge queue brings in the rest.
  if (isInRound || (context.ruling && context.ruling.kind !== "revise"))
    return { conflict: undefined, isForAgent: false };

  // An operator who relaunches after FAILED merge-conflict has seen the conflict, and wants the agent to resolve it.
  const isForAgent = previousFailure(context)?.reason === "merge-conflict";
  const withDependency = await mergeUpstreams(workspace, await dependencyCommits(context, workspace), isForAgent);
  if (withDependency) return { conflict: withDependency, isForAgent };

  // Otherwise a conflict with the target branch can wait until the agent has done its own work.
  const withTarget = await mergeUpstreams(workspace, await targetCommits(context, checkout), isForAgent);
  return { conflict: isForAgent ? withTarget : undefined, isForAgent };
}

/**
 * Returns the tip of each dependency's branch, or its last known commit if the branch was cleaned away. Where the worker's
 * own target has that as a squash, it takes the squash, or its merge would add the same changes again.
 */
async function dependencyCommits(context: AttemptContext, { repo }: Workspace): Promise<Upstream[]> {
  const { upstreamWork, fleetName, worker, source } = context;
  const target = `refs/heads/${mergeTargetOf(fleetName, worker)}`;
  const upstreams: Upstream[] = [];
  for (const { id, branch, head } of upstreamWork) {
    const own = (await repo.tipOf(branch)) ?? (await repo.commitOf(head));
    const squash = worker.merge === "auto" || !own ? await squashCommitOf(repo, target, own ?? head) : undefined;
    const commit = squash ?? own ?? (source && (await squashCommitOf(repo, source.base, head)));
    if (!commit) throw new Error(`the work of ${id} is gone: ${branch} does not exist in ${repo.dir}`);
    upstreams.push({ name: `the work of ${id}`, commit });
  }
  return upstreams;
}

/** Returns the commits to take from the branch that the work will be merged into. */
async function targetCommits(context: AttemptContext, { spec, workspace }: Checkout): Promise<Upstream[]> {
  const { worker, fleetName } = context;
  const followsConflict = previousFailure(context)?.reason === "merge-conflict";
  if (worker.merge === "pr") return fetchUpstreams(pullRequestContext(context, spec, workspace), followsConflict);
  const name = mergeTargetOf(fleetName, worker);
  const commit = worker.merge === "auto" || followsConflict ? await workspace.repo.tipOf(name) : undefined;
  return commit ? [{ name, commit }] : [];
}

/** `setup` may write its ports into a file, which is wrong for an attempt with other ports. */
const portsOf = ({ ports, env }: Worker): string[] => ports.map((name) => `${name}=${env[name]}`);

/** Runs `setup` unless the same commands have already succeeded in this workspace, with the same copy on the host and ports. */
async function setUpOnce(
  { spec, workspace }: Checkout,
  executor: Executor,
  circumstances: string[],
  runSetup: RunCommands,
): Promise<string | undefined> {
  const { setup } = spec.worker;
  const setUpWith = [...setup, ...circumstances];
  if (setup.length === 0 || isDeepStrictEqual(setUpWith, workspace.metadata.setUpWith)) return undefined;
  const failure = await trackGeneratedFiles(workspace.git, runSetup);
  // A server that `setup` has started ends with this attempt, so the next attempt has to run `setup` again.
  const isLasting = !failure && !(await executor.hasLeftovers());
  workspace.updateMetadata({ setUpWith: isLasting ? setUpWith : [] });
  return failure;
}

async function commitWork(
  context: AttemptContext,
  { workspace, record }: Checkout,
  outcome: Outcome,
): Promise<Outcome | undefined> {
  const { worker } = context;
  const isDone = outcome.status === "DONE";
  const subject = isDone
    ? titleOf(worker)
    : `${worker.id}: unfinished work (${isQuestion(outcome) ? "BLOCKED" : outcome.status})`;
  const blockers = await commitAll(workspace, subject, isDone);
  await record();
  if (blockers.links)
    context.display.showLog(`Not committed, as links to outside the workspace: ${listSome(blockers.links)}`);
  // A gate sends this back to the agent.
  if (blockers.stopped) return undefined;
  const failure = failureFromBlockers(workspace, blockers);
  if (failure || !isDone) return failure;
  // The agent is given one conflict at a time, so the dependencies after that one may not be merged yet.
  const conflict = await mergeUpstreams(workspace, await dependencyCommits(context, workspace), false);
  await record();
  return conflict && conflictFailure(workspace, conflict);
}

const conflictFailure = ({ work }: Workspace, { with: other, files }: Conflict): Outcome =>
  failed("merge-conflict", `${other} conflicts with ${work.branch} in ${listSome(files)}`);

const workspaceNote = ({ path, work }: Workspace): string =>
  `You work in a git checkout of your own, ${path}, on the branch ${work.branch}. Make all changes to the project there. ` +
  "They are committed for you: do not switch branches, stash or push. " +
  'End with a short report under the headings "What was done", "What was tested", "Errors" and "Next steps".';

const conflictNote = ({ with: other, files }: Conflict): string =>
  `Merging ${other} into your branch left conflicts in: ${files.join(", ")}. Edit these files so that both sides' intent is ` +
  "kept and no conflict marker is left. The merge is then committed for you.";
