import { existsSync, rmdirSync } from "node:fs";
import { clean } from "../../../engine/control/branches/clean.ts";
import { killAll } from "../../../engine/control/kill.ts";
import { Fleet } from "../../../engine/fleet.ts";
import { workspacePath } from "../../../engine/git/names.ts";
import { unregister } from "../../../engine/state-dir/registry.ts";
import { isStranded } from "../../../engine/status/attention.ts";
import { costOf } from "../../../engine/status/cost.ts";
import { statusOfWorker } from "../../../engine/status/result.ts";
import type { FleetSnapshot } from "../../../engine/status/snapshot.ts";
import { FleetError, messageOf } from "../../../system/errors.ts";
import { bestEffort, replaceFile } from "../../../system/fs/files.ts";
import type { Log } from "../../../system/log.ts";
import { isoTime } from "../../../system/text/format.ts";
import type { Backlog, Run } from "../items.ts";
import { changeBacklog, readBacklog } from "../store.ts";
import { summaryOf, summaryPath } from "../summary.ts";
import { takeIn } from "./take-in.ts";

const RUNS_KEPT = 50;

/** Undefined where the fleet's folder is gone or ruined. A read that merely fails, as on EMFILE, must not end a run. */
async function lookAtRun({ root }: Run): Promise<FleetSnapshot | undefined> {
  try {
    return await new Fleet(root).snapshot();
  } catch (error) {
    if (error instanceof FleetError || !existsSync(root)) return undefined;
    throw error;
  }
}

const isOver = (snapshot: FleetSnapshot | undefined): boolean =>
  !snapshot || snapshot.plan.isSettled || isStranded(snapshot);

/** The backlog, with the results of the runs that are over. It takes the lock only where there is such a run. */
export async function currentBacklog(log: Log): Promise<Backlog> {
  const backlog = readBacklog();
  const snapshots = await Promise.all(backlog.runs.filter(({ retired }) => !retired).map(lookAtRun));
  return snapshots.some(isOver) ? changeCurrent((latest) => latest, log) : backlog;
}

/** A run is launched under the same lock, so one that nothing serves here is dead, not about to start. */
export function changeCurrent<T>(change: (backlog: Backlog, save: () => void) => T | Promise<T>, log: Log): Promise<T> {
  return changeBacklog(async (backlog, save) => {
    for (const run of backlog.runs.filter(({ retired }) => !retired).reverse()) {
      const snapshot = await lookAtRun(run);
      if (!isOver(snapshot)) continue;
      if (run.ended_at === null) await conclude(backlog, run, snapshot);
      // First, so that a crash while tidying up takes in nothing twice.
      save();
      await retire(run, snapshot, log);
      save();
    }
    backlog.runs = backlog.runs.filter(({ retired }, index) => !retired || index < RUNS_KEPT);
    return change(backlog, save);
  });
}

async function conclude(backlog: Backlog, run: Run, snapshot: FleetSnapshot | undefined): Promise<void> {
  const ends: string[] = [];
  for (const item of run.items) {
    if (snapshot?.definition.workers.some(({ id }) => id === item.id)) {
      await takeIn(backlog, item, snapshot);
      ends.push(statusOfWorker(snapshot, item.id).ended_at ?? run.started_at);
    } else Object.assign(item, { status: "KILLED", detail: "The run's record of it is gone." });
  }
  const cost = snapshot && costOf([...snapshot.state.workers.values()].flatMap(({ attempts }) => attempts));
  run.cost = cost?.usd ?? null;
  run.cost_estimated = cost?.isEstimate ?? false;
  run.ended_at = ends.sort().at(-1) ?? isoTime(Date.now());
  bestEffort(() => replaceFile(summaryPath(run), summaryOf(run)));
}

/** Unmerged work keeps its branch. What cannot be removed is named once, and holds up nothing. */
async function retire(run: Run, snapshot: FleetSnapshot | undefined, log: Log): Promise<void> {
  const warn = (error: unknown): void => log(`warning: while tidying up ${run.root}: ${messageOf(error)}`);
  const fleet = new Fleet(run.root);
  await killAll(fleet, { log }).catch((error) => (snapshot ? warn(error) : unregister(run.root)));
  if ([...(snapshot?.state.workers.values() ?? [])].some(({ work }) => work)) {
    const results = await clean(fleet, { log }, { force: true }).catch(warn);
    for (const { failed, why } of results ?? []) if (failed) warn(why);
    // Only if it is empty.
    bestEffort(() => rmdirSync(workspacePath(run.root, "")));
  }
  run.retired = true;
}
