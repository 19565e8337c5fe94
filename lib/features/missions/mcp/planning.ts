import * as z from "zod";
import { Fleet } from "../../../engine/fleet.ts";
import { warn } from "../../../engine/state-dir/index.ts";
import { cost } from "../../../interfaces/mcp/shapes.ts";
import { type Call, type Tool, tool } from "../../../interfaces/mcp/tool.ts";
import { timeoutSeconds } from "../../../interfaces/mcp/wait-limit.ts";
import { type CallerLimits, defaultBudget, promptText } from "../../../interfaces/policy/callers.ts";
import { messageOf, notFound } from "../../../system/errors.ts";
import { sleep } from "../../../system/process/process.ts";
import { missionsIn } from "../mission-status.ts";
import { type Planning, startPlanning } from "../planning.ts";
import { projectIn } from "../project-status.ts";
import { locateProject, projectIdOf } from "../projects.ts";
import { missions, PROJECT } from "../schemas.ts";

const PLAN = {
  ...PROJECT,
  missions,
  planning_cost: cost,
  timed_out: z
    .boolean()
    .describe("The planner is still at work, and the project has no missions yet. Call await_plan."),
};

/** The plannings that have outlasted their calls, by the id of the project. All sessions of a server share them. */
const latePlannings = new Map<string, Planning>();

/** Waits until the planner has answered or the time has run out, and returns the project as it is then. */
async function awaitPlan(
  planning: Planning,
  timeoutMs: number,
  call: Call,
): Promise<z.infer<z.ZodObject<typeof PLAN>>> {
  call.progress("the planner is at work");
  const timer = new AbortController();
  const timeout = sleep(timeoutMs, AbortSignal.any([timer.signal, call.signal])).then(() => undefined);
  const cost = await Promise.race([planning.finished, timeout]).finally(() => timer.abort());
  const snapshot = await new Fleet(await planning.projectRoot()).snapshot();
  return {
    ...projectIn(snapshot),
    missions: missionsIn(snapshot),
    planning_cost: cost ?? null,
    timed_out: cost === undefined,
  };
}

export const planningTools = (settings: CallerLimits): Tool[] => [
  tool({
    name: "plan_project",
    description:
      "Has a read-only agent split a goal into a project of missions for the server's folder. It takes minutes, and " +
      "costs money. No mission starts: dispatch those with no dependencies, and the others follow by themselves.",
    effect: "plans",
    input: { prompt: promptText("The goal.") },
    output: PLAN,
    async run({ prompt }, call) {
      const signal = AbortSignal.any([call.signal, call.serverStop]);
      const request = { goal: prompt, cwd: settings.cwd, budgetUsd: defaultBudget(settings), signal };
      const planning = startPlanning(call.caller, request);
      const plan = await awaitPlan(planning, call.msLeftOf(), call);
      if (plan.timed_out) {
        latePlannings.set(plan.project_id, planning);
        planning.finished.catch((error) => warn(`could not plan ${plan.project_id}: ${messageOf(error)}`));
      }
      return plan;
    },
  }),

  tool({
    name: "await_plan",
    description: "Waits for the missions of a plan_project that has timed out.",
    effect: "reads",
    input: { project_id: z.string(), timeout_seconds: timeoutSeconds() },
    output: PLAN,
    async run({ project_id, timeout_seconds }, call) {
      const planning = latePlannings.get(projectIdOf(locateProject(project_id)));
      if (!planning) throw notFound(`this server has no planner for ${project_id}. list_missions shows its missions.`);
      return awaitPlan(planning, call.msLeftOf(timeout_seconds), call);
    },
  }),
];
