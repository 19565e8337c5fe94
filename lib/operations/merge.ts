import type { Worker } from "../definition/definition.ts";
import { isBranchName } from "../definition/source.ts";
import type { Outcome } from "../journal/events.ts";
import type { Journal } from "../journal/journal.ts";
import { outcomeOf } from "../journal/state.ts";
import type { Work } from "../journal/work.ts";
import { failed } from "../streams/outcome.ts";
import { badInput, conflict, messageOf } from "../system/errors.ts";
import { listSome } from "../system/text.ts";
import { commitAll } from "../workspace/commit.ts";
import { mergeInTurn } from "../workspace/merge-queue.ts";
import { mergeTargetOf } from "../workspace/names.ts";
import { folderIn, furnish, openWorkspace, type Site } from "../workspace/open.ts";
import { failureIn, runCommands, shellFor } from "../workspace/shell.ts";
import { type Notify, workerNamed } from "./operate.ts";
import { isUnderWay, openWork, withWork } from "./work.ts";

export interface Merged {
  id: string;
  into: string;
  merged: boolean;
  /** Why not. */
  reason: string | null;
  detail: string | null;
}

export interface MergeOptions {
  /** None is all that are DONE, or failed only at merging. */
  ids: string[];
  into?: string;
  signal?: AbortSignal;
}

/** The runners' queue, by hand and in dependency order. It changes no worker's state. */
export async function merge(root: string, { ids, into, signal }: MergeOptions, notify: Notify): Promise<Merged[]> {
  if (into !== undefined && !isBranchName(into))
    throw badInput(`--into needs a branch name, and git allows none like "${into}".`);
  const { journal, pin, workers } = await openWork(root);
  const sources = new Map(pin.sources);
  const hasWork = (id: string): boolean => Boolean(journal.read().workers.get(id)?.work) && sources.has(id);
  for (const id of ids) {
    workerNamed(pin.definition, id);
    if (isUnderWay(journal, id)) throw conflict(`worker "${id}" has not ended.`);
    if (!hasWork(id)) throw badInput(`worker "${id}" has no branch: it has not run, or has no "isolation".`);
  }

  const results = new Map<string, Merged>();
  for (const worker of workers) {
    const { id } = worker;
    const source = sources.get(id);
    if (!source || !hasWork(id) || !(ids.length > 0 ? ids.includes(id) : isFinished(journal, id))) continue;
    const target = into ?? mergeTargetOf(pin.definition.name, worker);
    const site: Site = { root, fleetName: pin.definition.name, worker, source, signal, say: notify };
    // Its branch holds theirs, which would get in through it.
    const behind = worker.depends_on.filter((dependency) => results.get(dependency)?.merged === false);
    const outcome =
      behind.length > 0
        ? failed("merge-conflict", `it builds on ${listSome(behind)}, which could not be merged`)
        : await withWork(journal, id, (work) => mergeOne(journal, site, work, target)).catch((error) =>
            failed("crashed", messageOf(error)),
          );
    signal?.throwIfAborted();
    const failure = outcome.status === "FAILED" ? outcome : undefined;
    results.set(id, {
      id,
      into: target,
      merged: !failure,
      reason: failure?.reason ?? null,
      detail: failure?.detail ?? null,
    });
  }
  return [...results.values()];
}

function isFinished(journal: Journal, id: string): boolean {
  const outcome = outcomeOf(journal.read().workers.get(id));
  return outcome?.status === "DONE" || (outcome?.status === "FAILED" && outcome.reason === "merge-conflict");
}

async function mergeOne(journal: Journal, site: Site, earlier: Work, into: string): Promise<Outcome> {
  const { root, source } = site;
  const workspace = await openWorkspace(site, earlier, false);
  const { work } = workspace;
  try {
    const { conflicts } = await commitAll(workspace, `${site.worker.id}: changes found in the workspace`);
    if (conflicts.length > 0)
      return failed("merge-conflict", `conflict markers are left in ${listSome(conflicts)}, in ${workspace.path}`);
    await furnish(site, workspace);
    const worker: Worker = { ...site.worker, cwd: folderIn(workspace, source) };
    const shell = shellFor(root, worker, work, site);
    const verify = async (): Promise<string | undefined> => {
      const setup = workspace.notes.isSetUp || worker.verify.length === 0 ? [] : worker.setup;
      return failureIn(await runCommands(shell, [...setup, ...worker.verify]));
    };
    return await mergeInTurn({ site, workspace, into, verify, isVerified: false });
  } finally {
    await journal.decide(() => journal.append({ type: "work", worker: site.worker.id, work }));
  }
}
