import type { Caller, NewWorker } from "../../engine/control/index.ts";
import { idFor, idleDescendants, queue, release, submitEdit, titleOf, withDraft } from "../../engine/control/index.ts";
import { workerNamed } from "../../engine/definition/index.ts";
import type { Fleet } from "../../engine/fleet.ts";
import type { FleetState, JournalEvent } from "../../engine/journal/index.ts";
import { outcomeOf } from "../../engine/journal/index.ts";
import type { Pin } from "../../engine/state-dir/index.ts";
import { badInput } from "../../system/errors.ts";
import type { Planned } from "../planner/plan.ts";
import { allowingMigration, saveAutoDispatch } from "./auto-dispatch.ts";
import { openProject, projectIdOf, readProjectFile } from "./projects.ts";

// A mission is a worker. A draft has `hold`, unless it has auto_dispatch and dependencies: then it only waits for those.

export interface MissionRef {
  fleet: Fleet;
  id: string;
}

export interface MissionRequest {
  title: string;
  prompt: string;
  /** The `mission_id`s of its dependencies. */
  dependsOn: string[];
  isAutoDispatch: boolean;
  budgetUsd: number;
}

export const missionIdOf = (root: string, id: string): string => `${projectIdOf(root)}:${id}`;

export function locateMission(missionId: string): MissionRef {
  const [, project, id] = /^(.+):([^:]+)$/s.exec(missionId) ?? [];
  if (!project || !id) throw badInput(`there is no mission ${JSON.stringify(missionId)}. list_missions shows the ids.`);
  return { fleet: openProject(project), id };
}

/** Returns a new mission's `hold`. It needs none if it is to start by itself after its dependencies. */
function holdFor(isAutoDispatch: boolean, dependsOn: unknown): true | undefined {
  const startsByItself = isAutoDispatch && [dependsOn ?? []].flat().length > 0;
  return startsByItself ? undefined : true;
}

export async function createMission(fleet: Fleet, caller: Caller, request: MissionRequest): Promise<MissionRef> {
  const { title, prompt, isAutoDispatch, budgetUsd } = request;
  const { root } = fleet;
  if (!readProjectFile(root)) throw badInput(`${root} was not made by create_project. Add a worker to it with spawn.`);
  const dependencies = request.dependsOn.map(locateMission);
  const foreign = dependencies.find((each) => each.fleet.root !== root);
  if (foreign)
    throw badInput(`a mission cannot depend on one of another project: ${missionIdOf(foreign.fleet.root, foreign.id)}`);

  return withDraft(fleet, async (draft) => {
    const depends_on = [...new Set(dependencies.map((each) => workerNamed(draft.pin.definition, each.id).id))];
    const id = idFor(title, draft.takenIds, root);
    const entry = { id, task: titleOf(title), depends_on, max_budget_usd: budgetUsd };
    const add = [{ entry: { ...entry, hold: holdFor(isAutoDispatch, depends_on) }, prompt }];
    const set = saveAutoDispatch(draft, new Map([[id, isAutoDispatch]]));
    await submitEdit(draft, allowingMigration(caller), { add, set });
    return { fleet, id };
  });
}

/** Starts a draft, or a mission that has failed or was cancelled, once its dependencies are complete. */
export async function dispatchMission(
  { fleet, id }: MissionRef,
  caller: Caller,
  settings: { model?: string; max_turns?: number },
): Promise<void> {
  const values = Object.fromEntries(Object.entries(settings).filter(([, value]) => value !== undefined));
  function decide(state: FleetState, pin: Pin): JournalEvent[] {
    const outcome = outcomeOf(state.workers.get(id));
    if (!outcome) return release(pin, state, id);
    if (outcome.status === "DONE") throw badInput(`mission "${id}" is completed. relaunch runs it again.`);
    return [{ type: "released", worker: id }, ...queue([id, ...idleDescendants(pin, state, id)])];
  }
  await withDraft(fleet, (draft) => {
    const own = { id: workerNamed(draft.pin.definition, id).id, values };
    const set = [...saveAutoDispatch(draft, new Map()), own];
    return submitEdit(draft, allowingMigration(caller), { set }, decide);
  });
}

/** Adds the planner's workers to a project. Nothing starts, since the missions with no dependencies are held. */
export async function addPlannedMissions(
  fleet: Fleet,
  caller: Caller,
  workers: Planned["workers"],
  budgetUsd: number,
): Promise<void> {
  const add = workers.map(({ entry: { id, depends_on, target_files }, prompt }): NewWorker => {
    const entry = { id, task: titleOf(prompt), depends_on, target_files, max_budget_usd: budgetUsd };
    return { entry: { ...entry, hold: holdFor(true, depends_on) }, prompt };
  });
  await withDraft(fleet, (draft) => {
    saveAutoDispatch(draft, new Map(add.map(({ entry }) => [entry.id, true])));
    return submitEdit(draft, caller, { add });
  });
}
