import { messageOf } from "../../system/errors.ts";
import { listSome } from "../../system/text/text.ts";
import type { Outcome } from "../journal/events.ts";
import { failed } from "../streams/outcome.ts";
import { Git } from "./git.ts";
import { changingRepo, inTurn } from "./locks.ts";
import { furnish, type Site } from "./open.ts";
import type { Workspace } from "./workspace.ts";

export interface Merge {
  site: Site;
  workspace: Workspace;
  into: string;
  /** Runs on the files as they are in the workspace. Returns what failed. */
  verify(): Promise<string | undefined>;
  /** Whether the branch's own tip has just passed `verify`. */
  isVerified: boolean;
}

/** Only someone outside the queue can move the branch under us, so a few tries are enough. */
const MOST_TRIES = 5;

/** One worker at a time per branch. The branch moves only to a commit that has passed `verify`. */
export function mergeInTurn(merge: Merge): Promise<Outcome> {
  const { site, workspace, into } = merge;
  return inTurn(["merge", workspace.work.repo, into], site.signal, async () => {
    for (let tries = 0; tries < MOST_TRIES; tries++) {
      const outcome = await tryToMerge(merge);
      if (outcome?.status === "DONE") workspace.work.mergedInto = into;
      if (outcome) return outcome;
    }
    return failed("merge-conflict", `${into} kept moving during the merge. The work is on ${workspace.work.branch}`);
  });
}

/** Undefined where the branch moved meanwhile. */
async function tryToMerge({ site, workspace, into, verify, isVerified }: Merge): Promise<Outcome | undefined> {
  const { git, repo, work } = workspace;
  site.signal?.throwIfAborted();
  const tip = await repo.tipOf(into);
  const start = tip ?? (await repo.commitOf(site.source.base)) ?? work.foundation;
  if (await repo.contains(start, work.head)) return tip ? { status: "DONE" } : advance(workspace, into, tip, start);
  await workspace.receive(start);
  // Where nothing else was merged meanwhile, the result is the very commit that was verified.
  if (isVerified && (await git.contains(work.head, start))) return advance(workspace, into, tip, work.head);

  const result = await workspace.onTrial(async (): Promise<Outcome | string> => {
    await workspace.detachAt(start);
    const conflicts = await workspace.merge(work.head, `Merge ${work.branch} into ${into}`);
    if (conflicts.length > 0) {
      return failed(
        "merge-conflict",
        `it conflicts with ${into} in ${listSome(conflicts)}. The work is on ${work.branch}`,
      );
    }
    const commit = await git.head();
    await workspace.sendHead();
    await furnish(site, workspace);
    if (site.worker.verify.length > 0) site.say(`Verifying ${site.worker.id} as merged with ${into}`);
    const failure = await verify();
    return failure ? { status: "FAILED", reason: "verify", detail: `after merging with ${into}, ${failure}` } : commit;
  });
  await furnish(site, workspace);
  site.signal?.throwIfAborted();
  return typeof result === "string" ? advance(workspace, into, tip, result) : result;
}

async function advance(
  { repo, work }: Workspace,
  into: string,
  from: string | undefined,
  to: string,
): Promise<Outcome | undefined> {
  if ((await repo.tipOf(into)) !== from) return undefined;
  const checkout = await changingRepo(work.repo, () => repo.checkoutOf(into));
  if (!checkout) {
    await repo.run(["update-ref", "-m", `fleet: merge ${work.branch}`, `refs/heads/${into}`, to, from ?? ""]);
    return { status: "DONE" };
  }
  // Without the mark of the attempt, git is not stopped halfway through the user's files if the runner dies.
  const git = new Git(checkout, { FLEET_STEP: "" });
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
