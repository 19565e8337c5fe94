import { type Caller, titleOf } from "../../engine/control/index.ts";
import { Fleet } from "../../engine/fleet.ts";
import { privateDir } from "../../engine/state-dir/index.ts";
import { remove } from "../../system/fs/files.ts";
import { FIXED_TASKS } from "../planner/answer.ts";
import { askPlanner, type PlanRequest } from "../planner/plan.ts";
import { addPlannedMissions } from "./missions.ts";
import { createProject } from "./projects.ts";

/** A planner at work, whose answer becomes the missions of a new project. */
export interface Planning {
  /** Resolves to what the planning cost, once the project has its missions. */
  finished: Promise<number | null>;
  /** Returns the project's root. If the planner has not answered yet, this creates the project without missions. */
  projectRoot(): Promise<string>;
}

export function startPlanning(caller: Caller, request: PlanRequest): Planning {
  const { goal, cwd, budgetUsd } = request;
  let created: Promise<string> | undefined;
  let isHandedOut = false;
  const create = (): Promise<string> => {
    created ??= createProject({ name: titleOf(goal), path: cwd, description: goal }, caller.log);
    return created;
  };
  const finished = askPlanner(request, FIXED_TASKS, caller.log).then(async ({ workers, cost }) => {
    const root = await create();
    try {
      await addPlannedMissions(new Fleet(root), caller, workers, budgetUsd);
    } catch (error) {
      // A caller who knows the project may have added missions of its own.
      if (!isHandedOut) [root, privateDir(root)].forEach(remove);
      throw error;
    }
    return cost;
  });
  return {
    finished,
    projectRoot() {
      isHandedOut = true;
      return create();
    },
  };
}
