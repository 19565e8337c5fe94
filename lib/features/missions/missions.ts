import type { Vet } from "../../engine/control/admit.ts";
import { type Change, changeFleet, idFor, type NewWorker, type Standing } from "../../engine/control/change.ts";
import { type Notify, workerNamed } from "../../engine/control/operate.ts";
import { idleDescendants } from "../../engine/control/set-going.ts";
import { titleOf } from "../../engine/control/spawn.ts";
import { release } from "../../engine/control/start.ts";
import { outcomeOf } from "../../engine/journal/state.ts";
import { privateDir } from "../../engine/state-dir/user-dirs.ts";
import { badInput } from "../../system/errors.ts";
import { remove } from "../../system/fs/files.ts";
import type { JsonObject } from "../../system/text/json.ts";
import { askPlanner } from "../planner/plan.ts";
import { createProject, labelOf, locateProject, projectIdOf } from "./projects.ts";

// A mission is a worker. A draft is held, unless it has auto_dispatch and dependencies, which then hold it back.

export interface MissionRef {
  root: string;
  id: string;
}

export interface Terms {
  /** The cap of each new mission. */
  budgetUsd: number;
  vet: Vet;
}

export interface MissionRequest {
  title: string;
  prompt: string;
  /** Mission ids. */
  dependsOn: string[];
  isAutoDispatch: boolean;
}

/** The worker's `description`. The engine has no use for the flag, but a client expects to read it back. */
export const AUTO_DISPATCH = "auto_dispatch";

export const missionIdOf = ({ root, id }: MissionRef): string => `${projectIdOf(root)}:${id}`;

export function locateMission(missionId: string): MissionRef {
  const [, project, id] = /^(.+):([^:]+)$/s.exec(missionId) ?? [];
  if (!project || !id) throw badInput(`there is no mission ${JSON.stringify(missionId)}. list_missions shows the ids.`);
  return { root: locateProject(project), id };
}

function dispatchKeys(isAutoDispatch: boolean, dependsOn: unknown): JsonObject {
  const startsByItself = isAutoDispatch && [dependsOn ?? []].flat().length > 0;
  return { description: isAutoDispatch ? AUTO_DISPATCH : undefined, hold: startsByItself ? undefined : true };
}

export async function createMission(
  root: string,
  { title, prompt, dependsOn, isAutoDispatch }: MissionRequest,
  { budgetUsd, vet }: Terms,
  notify: Notify,
): Promise<MissionRef> {
  if (!labelOf(root)) throw badInput(`${root} was not made by create_project. Add a worker to it with spawn.`);
  const dependencies = dependsOn.map(locateMission);
  const foreign = dependencies.find((each) => each.root !== root);
  if (foreign) throw badInput(`a mission cannot depend on one of another project: ${missionIdOf(foreign)}`);

  let id = "";
  function compose({ pin, takenIds }: Standing): Change {
    const depends_on = [...new Set(dependencies.map((each) => workerNamed(pin.definition, each.id).id))];
    id = idFor(title, takenIds, root);
    const entry = { id, task: titleOf(title), depends_on, max_budget_usd: budgetUsd };
    return { add: [{ entry: { ...entry, ...dispatchKeys(isAutoDispatch, depends_on) }, prompt }] };
  }
  await changeFleet(root, compose, { vet }, notify);
  return { root, id };
}

/** Starts a draft, or a mission that has failed or was cancelled, once its dependencies are complete. */
export async function dispatchMission(
  { root, id }: MissionRef,
  settings: { model?: string; max_turns?: number },
  vet: Vet,
  notify: Notify,
): Promise<void> {
  const values = Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
  const intent: Change["intent"] = (_, state, pin) => {
    const outcome = outcomeOf(state.workers.get(id));
    if (!outcome) return release(pin, state, id);
    if (outcome.status === "DONE") throw badInput(`mission "${id}" is completed. relaunch runs it again.`);
    return { queue: [id, ...idleDescendants(pin, state, id)], events: [{ type: "released", worker: id }] };
  };
  const compose = ({ pin }: Standing): Change => ({
    set: [{ id: workerNamed(pin.definition, id).id, values }],
    intent,
  });
  await changeFleet(root, compose, { vet }, notify);
}

/** Makes a project of the planner's answer. Nothing starts, since the missions with no dependencies are held. */
export async function planProject(
  { goal, cwd, signal }: { goal: string; cwd: string; signal: AbortSignal },
  { budgetUsd, vet }: Terms,
  notify: Notify,
): Promise<{ root: string; cost: number | null }> {
  const { workers, cost } = await askPlanner({ goal, cwd, budgetUsd, signal }, notify);
  const add = workers.map(({ entry: { id, depends_on, target_files }, prompt }): NewWorker => {
    const entry = { id, task: titleOf(prompt), depends_on, target_files, max_budget_usd: budgetUsd };
    return { entry: { ...entry, ...dispatchKeys(true, depends_on) }, prompt };
  });
  const root = await createProject({ name: titleOf(goal), path: cwd, description: goal }, notify);
  try {
    await changeFleet(root, () => ({ add }), { vet }, notify);
  } catch (error) {
    [root, privateDir(root)].forEach(remove);
    throw error;
  }
  return { root, cost };
}
