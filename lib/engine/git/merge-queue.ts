import { messageOf } from "../../system/errors.ts";
import { listSome } from "../../system/text/text.ts";
import { guardForWorkIn } from "../confine/git-guard.ts";
import type { Outcome } from "../journal/events.ts";
import { failed } from "../streams/outcome.ts";
import { Git } from "./git.ts";
import { withNamedLock, withRepoLock } from "./locks.ts";
import { squashMessage } from "./messages.ts";
import { populateWorkspace, type WorkspaceSpec } from "./open.ts";
import { commitFilesOf, hasWorkOf, mergeAcrossSquashes, treeOf } from "./squash.ts";
import type { Workspace } from "./workspace.ts";

export interface MergeRequest {
  spec: WorkspaceSpec;
  workspace: Workspace;
  into: string;
  /** Checks the files that are in the workspace now. Returns a description of the failure, if any. */
  verify(): Promise<string | undefined>;
  /** Whether the branch's own tip has just passed `verify`. */
  isVerified: boolean;
}

/** Only someone outside the queue can move the target branch during a merge, so a few tries are enough. */
const MAX_TRIES = 5;

/**
 * Merges the worker's branch into `into`, one worker at a time. `into` only moves to a commit that has passed `verify`.
 */
export function mergeThroughQueue(request: MergeRequest): Promise<Outcome> {
  const { spec, workspace, into } = request;
  return withNamedLock(["merge", workspace.work.repo, into], spec.signal, async () => {
    for (let tries = 0; tries < MAX_TRIES; tries++) {
      const outcome = await tryToMerge(request);
      if (outcome?.status === "DONE") workspace.work.mergedInto = into;
      if (outcome) return outcome;
    }
    return failed("merge-conflict", `${into} kept moving during the merge. The work is on ${workspace.work.branch}`);
  });
}

/** Returns undefined if the target branch moved in the meantime. */
async function tryToMerge({ spec, workspace, into, verify, isVerified }: MergeRequest): Promise<Outcome | undefined> {
  const { git, repo, work } = workspace;
  spec.signal?.throwIfAborted();
  const tip = await repo.tipOf(into);
  const start = tip ?? (await repo.commitOf(spec.source.base)) ?? work.foundation;
  if (await hasWorkOf(repo, start, work.head))
    return tip ? { status: "DONE" } : advanceBranch(workspace, into, tip, start);
  await workspace.fetchFromRepo(start);
  const commitForTarget = async (holder: Git, merged: string): Promise<string> => {
    if (spec.worker.merge_strategy !== "squash") return merged;
    // Own changes get a commit even if the target has the same already, since it records that they are merged.
    if (work.head === work.foundation && (await treeOf(holder, merged)) === (await treeOf(holder, start))) return start;
    return commitFilesOf(holder, merged, [start], await squashMessage(spec.worker, work));
  };
  // If nothing else was merged in the meantime, this is a fast-forward to the commit that was verified.
  if (isVerified && (await git.contains(work.head, start)))
    return advanceBranch(workspace, into, tip, await commitForTarget(repo, work.head));

  const result = await workspace.withTemporaryChanges(async (): Promise<Outcome | string> => {
    await workspace.detachAt(start);
    const conflicts = await mergeAcrossSquashes(workspace, work.head, `Merge ${work.branch} into ${into}`);
    if (conflicts.length > 0) {
      return failed(
        "merge-conflict",
        `it conflicts with ${into} in ${listSome(conflicts)}. The work is on ${work.branch}`,
      );
    }
    const merged = await git.head();
    const commit = await commitForTarget(git, merged);
    if (commit !== merged) await workspace.detachAt(commit);
    await workspace.copyHeadToRepo();
    await populateWorkspace(spec, workspace);
    if (spec.worker.verify.length > 0) spec.say(`Verifying ${spec.worker.id} as merged with ${into}`);
    const failure = await verify();
    return failure ? { status: "FAILED", reason: "verify", detail: `after merging with ${into}, ${failure}` } : commit;
  });
  await populateWorkspace(spec, workspace);
  spec.signal?.throwIfAborted();
  return typeof result === "string" ? advanceBranch(workspace, into, tip, result) : result;
}

/**
 * Moves the target branch, and the checkout that has it, if any. Returns undefined if the branch is no longer at
 * `from`.
 */
async function advanceBranch(
  { repo, work }: Workspace,
  into: string,
  from: string | undefined,
  to: string,
): Promise<Outcome | undefined> {
  if ((await repo.tipOf(into)) !== from) return undefined;
  const checkout = await withRepoLock(work.repo, () => repo.checkoutOf(into));
  if (!checkout) {
    await repo.run(["update-ref", "-m", `fleet: merge ${work.branch}`, `refs/heads/${into}`, to, from ?? ""]);
    return { status: "DONE" };
  }
  // A runner's death ends every process that has its FLEET_STEP. This one must finish updating the user's files.
  const git = new Git(checkout, { FLEET_STEP: "" }, guardForWorkIn(checkout, work.path));
  const refusal = (why: string): Outcome =>
    failed(
      "merge-conflict",
      `${into} is checked out in ${checkout}, ${why}. The work is on ${work.branch}, ready for \`fleet merge\``,
    );
  if (await git.run(["status", "--porcelain", "--untracked-files=no"])) return refusal("which has uncommitted changes");
  return git.run(["merge", "--quiet", "--ff-only", "--no-overwrite-ignore", to]).then(
    () => ({ status: "DONE" }),
    (error) => refusal(`and could not be fast-forwarded (${messageOf(error).slice(0, 200)})`),
  );
}
