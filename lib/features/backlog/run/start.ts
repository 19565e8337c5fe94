import { join } from "node:path";
import { agentKeys, capWithReviewers, DEFAULT_BUDGET_USD, killAll, launch } from "../../../engine/control/index.ts";
import { providerNameOf, reviewersOf, type Worker } from "../../../engine/definition/index.ts";
import { Fleet } from "../../../engine/fleet.ts";
import { callingWorker, privateDir, writeFleet } from "../../../engine/state-dir/index.ts";
import { badInput } from "../../../system/errors.ts";
import { remove } from "../../../system/fs/files.ts";
import type { Log } from "../../../system/log.ts";
import { entryPath } from "../../../system/package.ts";
import { lastingNodePath } from "../../../system/process/node-path.ts";
import { isoTime, round, timeStamp } from "../../../system/text/format.ts";
import type { JsonObject } from "../../../system/text/json.ts";
import { listSome, newToken, shellQuote } from "../../../system/text/text.ts";
import { requireReviewers, workersOf } from "../checks.ts";
import { isHeld, isInRepository, type Run, type RunItem } from "../items.ts";
import { backlogDir } from "../store.ts";
import { collectAndChange } from "./collect.ts";
import { type PickedItem, pickItems, type Selection } from "./pick.ts";

export interface RunRequest extends Selection {
  /** The cap of each worker. */
  budgetUsd?: number;
  agent?: string;
  dryRun?: boolean;
}

export interface StartedRun {
  /** The root of the run's fleet, or null if nothing was launched. */
  root: string | null;
  taken: Pick<RunItem, "kind" | "id" | "project" | "title">[];
  /** The ids of the tasks and goals that wait for `retry`. */
  held: string[];
  /** The sum of the caps, those of the reviewers included. Null if one has none, and left out if nothing is taken. */
  max_cost_usd?: number | null;
  /** The providers of the reviewers. */
  reviewers?: string[];
}

export const heldNotes = ({ held }: StartedRun): string[] =>
  held.length > 0 ? [`${listSome(held)} failed twice, and will not run before \`fleet backlog retry ID\``] : [];

/** Writes one fleet for the items that are next, and launches it. If the launch fails, the run is removed again. */
export async function runBacklog(request: RunRequest, log: Log): Promise<StartedRun> {
  if (callingWorker()) throw badInput("a worker hands out work with `fleet spawn`, within its own cap.");
  requireReviewers(request);
  return collectAndChange(async (backlog, save) => {
    const picked = await pickItems(backlog, request, log);
    const taken = picked.map(({ kind, id, project, title }) => ({ kind, id, project, title }));
    const held = [...backlog.tasks, ...backlog.goals]
      .filter(isInRepository(request.repository))
      .filter(isHeld)
      .map(({ id }) => id);
    if (picked.length === 0) return { root: null, taken, held };
    const planned = { taken, held, ...spendingOf(workersOf(settingsOf(picked, request))) };
    if (request.dryRun) return { root: null, ...planned };

    const run = writeRun(picked, request);
    backlog.runs.unshift(run);
    // Save before launching, so that a crash cannot leave a running worker whose item looks ready.
    save();
    const fleet = new Fleet(run.root);
    try {
      await launch(fleet, { log });
    } catch (error) {
      await killAll(fleet, { log });
      backlog.runs.shift();
      save();
      [run.root, privateDir(run.root)].forEach(remove);
      throw error;
    }
    return { root: run.root, ...planned };
  }, log);
}

function spendingOf(workers: Worker[]): Pick<StartedRun, "max_cost_usd" | "reviewers"> {
  const caps = workers.map(capWithReviewers);
  return {
    max_cost_usd: caps.includes(null) ? null : round(caps.reduce<number>((sum, usd) => sum + Number(usd), 0)),
    reviewers: [...new Set(workers.flatMap(reviewersOf).map(providerNameOf))],
  };
}

const settingsOf = (picked: PickedItem[], { agent, budgetUsd = DEFAULT_BUDGET_USD }: RunRequest): JsonObject => ({
  config: { ...agentKeys(agent), max_budget_usd: budgetUsd },
  workers: picked.map((item) => ({ id: item.id, task: item.title, ...item.workerSettings })),
});

function writeRun(picked: PickedItem[], request: RunRequest): Run {
  const id = `${timeStamp(Date.now())}-${newToken().slice(-6)}`;
  const definition = {
    fleet_name: `backlog-${id.slice(-6)}`,
    // Every backlog command collects the results of finished runs, so `list` serves as the hook.
    on_complete_hook: [lastingNodePath(), entryPath("backlog"), "list"].map(shellQuote).join(" "),
    ...settingsOf(picked, request),
  };
  const prompts = picked.map((item): [string, string] => [item.id, item.prompt]);
  const root = writeFleet(join(backlogDir(), "runs", id), definition, prompts, { isPrivate: true });
  const unknown = { cost: null, cost_estimated: false };
  const items = picked.map(
    ({ prompt, workerSettings: keys, ...item }): RunItem => ({
      ...item,
      status: "RUNNING",
      detail: "",
      branch: null,
      commit: null,
      ...unknown,
    }),
  );
  return { id, root, started_at: isoTime(Date.now()), ended_at: null, retired: false, items, ...unknown };
}
