import { rmdirSync } from "node:fs";
import { clean, killAll } from "../../../engine/control/index.ts";
import { Fleet } from "../../../engine/fleet.ts";
import { workspacePath } from "../../../engine/git/index.ts";
import { findingsOf } from "../../../engine/journal/index.ts";
import { unregister, warn, warnOnFailure } from "../../../engine/state-dir/index.ts";
import type { FleetSnapshot } from "../../../engine/status/index.ts";
import { costOf, isStranded, statusOfWorker } from "../../../engine/status/index.ts";
import { FleetError, messageOf, unlessCode } from "../../../system/errors.ts";
import { MISSING, replaceFile, statIfAny } from "../../../system/fs/files.ts";
import type { Log } from "../../../system/log.ts";
import { isoTime } from "../../../system/text/format.ts";
import type { Backlog, Run } from "../items.ts";
import { changeBacklog, readBacklog } from "../store.ts";
import { recordResult } from "./record-result.ts";
import { summaryOf, summaryPath } from "./summary.ts";

const RUNS_KEPT = 50;

/**
 * Returns undefined if the run's folder is gone or damaged. Any other failure, such as EMFILE, is thrown, because it
 * must not end a run that is still working.
 */
async function snapshotOfRun({ root }: Run): Promise<FleetSnapshot | undefined> {
  try {
    return await new Fleet(root).snapshot();
  } catch (error) {
    if (error instanceof FleetError || !statIfAny(root)) return undefined;
    throw error;
  }
}

const isOver = (snapshot: FleetSnapshot | undefined): boolean =>
  !snapshot || snapshot.plan.isSettled || isStranded(snapshot);

/** Returns the backlog after collecting the results of finished runs. It takes the lock only if there are any. */
export async function collectAndRead(log: Log): Promise<Backlog> {
  const backlog = readBacklog();
  const snapshots = await Promise.all(backlog.runs.filter(({ retired }) => !retired).map(snapshotOfRun));
  return snapshots.some(isOver) ? collectAndChange((latest) => latest, log) : backlog;
}

/**
 * Collects the results of finished runs, and then applies `change`. Runs are launched under the same lock, so a run
 * that has no live process at this point has died, and is not about to start.
 */
export function collectAndChange<T>(
  change: (backlog: Backlog, save: () => void) => T | Promise<T>,
  log: Log,
): Promise<T> {
  return changeBacklog(async (backlog, save) => {
    for (const run of backlog.runs.filter(({ retired }) => !retired).reverse()) {
      const snapshot = await snapshotOfRun(run);
      if (!isOver(snapshot)) continue;
      if (run.ended_at === null) await recordRunResults(backlog, run, snapshot);
      // Save first, so that a crash during the clean-up does not record the results twice.
      save();
      await cleanUpRun(run, snapshot, log);
      save();
    }
    backlog.runs = backlog.runs.filter(({ retired }, index) => !retired || index < RUNS_KEPT);
    return change(backlog, save);
  });
}

async function recordRunResults(backlog: Backlog, run: Run, snapshot: FleetSnapshot | undefined): Promise<void> {
  const ends: string[] = [];
  for (const item of run.items) {
    if (snapshot?.definition.workers.some(({ id }) => id === item.id)) {
      await recordResult(backlog, item, snapshot);
      ends.push(statusOfWorker(snapshot, item.id).ended_at ?? run.started_at);
    } else Object.assign(item, { status: "KILLED", detail: "The run's record of it is gone." });
  }
  const cost = snapshot && costOf([...snapshot.state.workers.values()].flatMap(({ attempts }) => attempts));
  run.cost = cost?.usd ?? null;
  run.cost_estimated = cost?.isEstimate ?? false;
  run.ended_at = ends.sort().at(-1) ?? isoTime(Date.now());
  warnOnFailure(`save ${summaryPath(run)}`, () => replaceFile(summaryPath(run), summaryOf(run)));
}

/**
 * Removes the run's tmux session, registry entry and workspaces. Unmerged work keeps its branch. Whatever cannot be
 * removed causes one warning, and is not tried again.
 */
async function cleanUpRun(run: Run, snapshot: FleetSnapshot | undefined, log: Log): Promise<void> {
  const warnOfFailure = (error: unknown): void => warn(`while tidying up ${run.root}: ${messageOf(error)}`);
  const fleet = new Fleet(run.root);
  // Without a readable fleet the kill is expected to fail, and only the registry entry is left to remove.
  await killAll(fleet, { log }).catch((error) => (snapshot ? warnOfFailure(error) : unregister(run.root)));
  const records = [...(snapshot?.state.workers.values() ?? [])];
  if (records.some(({ work }) => work)) {
    // Source files that git ignores are in no commit. The user needs the workspace to add them to the branch.
    const force = !records.flatMap(findingsOf).some(({ kind }) => kind === "ignored-source");
    const results = await clean(fleet, { log }, { force }).catch(warnOfFailure);
    for (const { failed, why } of results ?? []) if (failed) warnOfFailure(why);
    // The folder stays if a workspace in it could not be removed.
    const dir = workspacePath(run.root, "");
    warnOnFailure(`remove ${dir}`, () => unlessCode([...MISSING, "ENOTEMPTY", "EEXIST"], () => rmdirSync(dir)));
  }
  run.retired = true;
}
