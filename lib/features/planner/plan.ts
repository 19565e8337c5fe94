import { existsSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import {
  agentKeys,
  idFor,
  killAll,
  launch,
  relaunch,
  requireValidSchemas,
  titleOf,
  waitFor,
} from "../../engine/control/index.ts";
import { Fleet } from "../../engine/fleet.ts";
import { Git, repositoryOf } from "../../engine/git/index.ts";
import { fleetPaths, workerPaths } from "../../engine/journal/index.ts";
import { fleetFileOf, privateDir, readDraft, stateDir, writeFleet } from "../../engine/state-dir/index.ts";
import { resultOf, type WorkerResult } from "../../engine/status/index.ts";
import { badInput, FleetError, messageOf } from "../../system/errors.ts";
import { remove, statIfAny } from "../../system/fs/files.ts";
import type { Log } from "../../system/log.ts";
import { round, timeStamp } from "../../system/text/format.ts";
import { escapeFileMentions, newToken, shellQuote } from "../../system/text/text.ts";
import type { PlanForm } from "./answer.ts";
import { correctionFor, type PlannedWorker, plannerPrompt, TASKS_AND_GROUPS, workersIn } from "./answer.ts";

export interface PlanRequest {
  goal: string;
  cwd: string;
  /** The cap of the planner, over both its rounds, and of each planned worker. */
  budgetUsd: number;
  agent?: string;
  /** Confines the planner, and the planned workers. */
  confine?: boolean;
  signal?: AbortSignal;
}

export interface Planned {
  workers: PlannedWorker[];
  /** What the planning cost. */
  cost: number | null;
}

const PLANNER = "planner";

/**
 * Has an agent split the goal into workers. The planner runs as an ordinary worker, in a temporary fleet in the state
 * folder.
 */
export async function askPlanner(request: PlanRequest, form: PlanForm, log: Log): Promise<Planned> {
  const { goal, cwd, budgetUsd, agent, confine } = request;
  if (!/\S/.test(goal)) throw badInput("the goal is empty.");
  const planner = {
    id: PLANNER,
    type: "read-only",
    cwd: (await repositoryOf(cwd)) ?? cwd,
    ...agentKeys(agent),
    confine,
  };
  const dir = join(stateDir(), "plans", `${timeStamp(Date.now())}-${newToken().slice(0, 4)}`);
  const writeWithCap = (max_budget_usd: number): string =>
    writeFleet(dir, { fleet_name: "plan", workers: [{ ...planner, max_budget_usd }] }, [
      [PLANNER, plannerPrompt(goal, form)],
    ]);
  const root = writeWithCap(budgetUsd);
  const fleet = new Fleet(root);
  let planned: Planned | undefined;
  try {
    await launch(fleet, { log });
    planned = await awaitValidPlan(fleet, { ...request, form }, writeWithCap, log);
    return planned;
  } finally {
    await killAll(fleet, { log });
    remove(privateDir(root));
    // The fleet of a planner that failed is kept, so that the operator can read what it did.
    if (planned || !existsSync(fleet.paths.journal)) remove(root);
  }
}

/** Waits for the planner's answer. An invalid answer is sent back once, with what is left of the cap. */
async function awaitValidPlan(
  fleet: Fleet,
  { budgetUsd, signal, form }: PlanRequest & { form: PlanForm },
  setCap: (usd: number) => unknown,
  log: Log,
): Promise<Planned> {
  const { root } = fleet;
  for (let isLastRound = false; ; isLastRound = true) {
    const { worker, result } = await plannersAnswer(fleet, signal);
    try {
      return { workers: await validated(root, workersIn(result, form)), cost: worker.cost };
    } catch (error) {
      const problems = messageOf(error);
      const leftUsd = budgetUsd && round(budgetUsd - (worker.cost ?? 0));
      if (isLastRound || !worker.conversation || (budgetUsd > 0 && leftUsd <= 0)) {
        const path = workerPaths(root, PLANNER).result;
        throw new FleetError(`the planner's answer is no valid fleet:\n${problems}\nIt is in ${path}`);
      }
      log("The planner's answer is no valid fleet, and goes back to it once.");
      setCap(leftUsd);
      const message = correctionFor(escapeFileMentions(problems));
      // The first launch has already shown every note that this one would log.
      await relaunch(fleet, { log: () => {} }, PLANNER, { continue: true, message });
    }
  }
}

async function plannersAnswer(fleet: Fleet, signal: AbortSignal | undefined): Promise<WorkerResult> {
  const { snapshot } = await waitFor(fleet, {}, ({ plan }) => {
    signal?.throwIfAborted();
    const wait = plan.waits.get(PLANNER);
    if (wait?.cause === "daily-budget")
      throw new FleetError(`${wait.ledgerProblem ?? "the daily budget is spent"}, so no planner can start.`);
  });
  const answer = resultOf(snapshot, PLANNER);
  if (answer.worker.status === "DONE") return answer;
  const { reason, status, detail } = answer.worker;
  const transcript = `fleet view ${shellQuote(fleet.root)} ${PLANNER}`;
  if (reason === "question")
    throw new FleetError(`the planner asks: ${detail}\nAdd the answer to the goal, and plan again.`);
  if (reason === "gave-up") throw new FleetError(`the planner gave up: ${detail}\nSee what it did: ${transcript}`);
  throw new FleetError(`the planner did not succeed (${reason ?? status}): ${detail}\nSee what it did: ${transcript}`);
}

const entryOf = ({ entry, prompt }: PlannedWorker): object => ({ ...entry, task: titleOf(prompt) });

async function validated(root: string, workers: PlannedWorker[]): Promise<PlannedWorker[]> {
  // The whole prompts are checked, since they may hold templates.
  const file = fleetFileOf({ workers: workers.map(({ entry, prompt }) => ({ ...entry, task: prompt })) });
  await requireValidSchemas(readDraft(join(root, "draft"), file, {}).pin.definition, () => {});
  return workers;
}

/** Writes a fleet for the goal, and starts none of it. Returns its root. */
export async function plan(
  request: PlanRequest & { dir?: string },
  log: Log,
): Promise<{ root: string; cost: number | null }> {
  const { goal, cwd, budgetUsd, agent, confine } = request;
  const dir = resolve(cwd, request.dir ?? `fleet-${idFor(goal, new Set())}`);
  const isInTheWay =
    existsSync(fleetPaths(dir).definition) || existsSync(join(dir, "workers")) || statIfAny(dir)?.isFile();
  if (isInTheWay) throw badInput(`${dir} is taken. Name another folder with --dir.`);
  const repo = await repositoryOf(cwd);
  const place =
    repo && (await new Git(repo).commitOf("HEAD")) ? { repo, isolation: "worktree", merge: "auto" } : { cwd };

  const { workers, cost } = await askPlanner(request, TASKS_AND_GROUPS, log);
  const definition = {
    fleet_name: basename(dir),
    config: { ...agentKeys(agent), max_budget_usd: budgetUsd, ...place, confine },
    workers: workers.map(entryOf),
  };
  const prompts = workers.map(({ entry, prompt }): [string, string] => [entry.id, prompt]);
  return { root: writeFleet(dir, definition, prompts), cost };
}
