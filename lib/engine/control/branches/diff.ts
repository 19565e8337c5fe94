import { existsSync } from "node:fs";
import { badInput, FleetError } from "../../../system/errors.ts";
import { workerNamed } from "../../definition/worker-named.ts";
import type { Fleet } from "../../fleet.ts";
import { forkPointOf, PLAIN_DIFF } from "../../git/changes.ts";
import { diffTargetOf } from "../../git/diff-target.ts";
import { Git } from "../../git/git.ts";

export interface Diff {
  id: string;
  repo: string;
  branch: string;
  files_changed: string[];
  /** The patch, or its summary. */
  diff: string;
}

/** Returns each worker's own changes, including uncommitted ones, without those of its dependencies. */
export async function diff(fleet: Fleet, id: string | undefined, { stat = false }): Promise<Diff[]> {
  const { definition, state } = await fleet.snapshot();
  const workers = id === undefined ? definition.workers : [workerNamed(definition, id)];
  if (workers.every((worker) => worker.isolation === "none" && !state.workers.get(worker.id)?.work)) {
    throw badInput(
      `${id === undefined ? "no worker has" : `worker "${id}" has no`} "isolation", so git cannot tell its changes from others'.`,
    );
  }
  const sources = new Map(fleet.pin()?.sources);
  const diffs: Diff[] = [];
  for (const worker of workers) {
    const work = state.workers.get(worker.id)?.work;
    if (!work) continue;
    // The repository may have moved since the worker ran.
    const dir = [work.repo, sources.get(worker.id)?.repo].find((path) => path && existsSync(path));
    if (!dir)
      throw new FleetError(
        `the repository of "${worker.id}" is gone: ${work.repo}. If it has moved, run \`fleet resume\`.`,
      );
    const repo = new Git(dir);
    const { git, head, tree } = (await diffTargetOf(work)) ?? {
      git: repo,
      head: (await repo.tipOf(work.branch)) ?? work.head,
    };
    const range = [await forkPointOf(git, work, head), tree ?? head];
    diffs.push({
      id: worker.id,
      repo: dir,
      branch: work.branch,
      files_changed: await git.list(...PLAIN_DIFF, "--no-renames", "-z", "--name-only", ...range),
      diff: await git.run([...PLAIN_DIFF, ...(stat ? ["--stat"] : []), ...range]),
    });
  }
  return diffs;
}
