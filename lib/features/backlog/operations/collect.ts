import { existsSync, rmdirSync } from "node:fs";
import { clean } from "../../../engine/control/branches/clean.ts";
import { killAll } from "../../../engine/control/kill.ts";
import type { Notify } from "../../../engine/control/operate.ts";
import { workspacePath } from "../../../engine/git/names.ts";
import { unregister } from "../../../engine/state-dir/registry.ts";
import { isStranded } from "../../../engine/status/attention.ts";
import { costOf } from "../../../engine/status/cost.ts";
import type { Look } from "../../../engine/status/look.ts";
import { FleetReader } from "../../../engine/status/reader.ts";
import { statusOfWorker } from "../../../engine/status/result.ts";
import { FleetError, messageOf } from "../../../system/errors.ts";
import { bestEffort, replaceFile } from "../../../system/fs/files.ts";
import { isoTime } from "../../../system/text/format.ts";
import type { Backlog, Run } from "../items.ts";
import { changeBacklog, readBacklog } from "../store.ts";
import { summaryOf, summaryPath } from "../summary.ts";
import { takeIn } from "./take-in.ts";

const RUNS_KEPT = 50;

/** Undefined where the fleet's folder is gone or ruined. A read that merely fails, as on EMFILE, must not end a run. */
async function lookAtRun({ root }: Run): Promise<Look | undefined> {
  try {
    return await new FleetReader(root).look();
  } catch (error) {
    if (error instanceof FleetError || !existsSync(root)) return undefined;
    throw error;
  }
}

const isOver = (look: Look | undefined): boolean => !look || look.plan.isSettled || isStranded(look);

/** The backlog, with the results of the runs that are over. It takes the lock only where there is such a run. */
export async function currentBacklog(notify: Notify): Promise<Backlog> {
  const backlog = readBacklog();
  const looks = await Promise.all(backlog.runs.filter(({ retired }) => !retired).map(lookAtRun));
  return looks.some(isOver) ? changeCurrent((latest) => latest, notify) : backlog;
}

/** A run is launched under the same lock, so one that nothing serves here is dead, not about to start. */
export function changeCurrent<T>(
  change: (backlog: Backlog, save: () => void) => T | Promise<T>,
  notify: Notify,
): Promise<T> {
  return changeBacklog(async (backlog, save) => {
    for (const run of backlog.runs.filter(({ retired }) => !retired).reverse()) {
      const look = await lookAtRun(run);
      if (!isOver(look)) continue;
      if (run.ended_at === null) await conclude(backlog, run, look);
      // First, so that a crash while tidying up takes in nothing twice.
      save();
      await retire(run, look, notify);
      save();
    }
    backlog.runs = backlog.runs.filter(({ retired }, index) => !retired || index < RUNS_KEPT);
    return change(backlog, save);
  });
}

async function conclude(backlog: Backlog, run: Run, look: Look | undefined): Promise<void> {
  const ends: string[] = [];
  for (const item of run.items) {
    if (look?.definition.workers.some(({ id }) => id === item.id)) {
      await takeIn(backlog, item, look);
      ends.push(statusOfWorker(look, item.id).ended_at ?? run.started_at);
    } else Object.assign(item, { status: "KILLED", detail: "The run's record of it is gone." });
  }
  const cost = look && costOf([...look.state.workers.values()].flatMap(({ attempts }) => attempts));
  run.cost = cost?.usd ?? null;
  run.cost_estimated = cost?.isEstimate ?? false;
  run.ended_at = ends.sort().at(-1) ?? isoTime(Date.now());
  bestEffort(() => replaceFile(summaryPath(run), summaryOf(run)));
}

/** Unmerged work keeps its branch. What cannot be removed is named once, and holds up nothing. */
async function retire(run: Run, look: Look | undefined, notify: Notify): Promise<void> {
  const warn = (error: unknown): void => notify(`warning: while tidying up ${run.root}: ${messageOf(error)}`);
  await killAll(run.root).catch((error) => (look ? warn(error) : unregister(run.root)));
  if ([...(look?.state.workers.values() ?? [])].some(({ work }) => work)) {
    const results = await clean(run.root, { force: true }, notify).catch(warn);
    for (const { failed, why } of results ?? []) if (failed) warn(why);
    // Only if it is empty.
    bestEffort(() => rmdirSync(workspacePath(run.root, "")));
  }
  run.retired = true;
}
