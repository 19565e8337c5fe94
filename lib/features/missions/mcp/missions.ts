import * as z from "zod";
import { killWorker } from "../../../engine/control/index.ts";
import { textOrNull } from "../../../engine/status/index.ts";
import { open } from "../../../interfaces/mcp/shapes.ts";
import { type Tool, tool } from "../../../interfaces/mcp/tool.ts";
import { defaultWaitSeconds } from "../../../interfaces/mcp/wait-limit.ts";
import { type CallerLimits, defaultBudget, promptText, turns } from "../../../interfaces/policy/callers.ts";
import { missionIn, missionReport } from "../mission-status.ts";
import { createMission, dispatchMission, locateMission, type MissionRef } from "../missions.ts";
import { openProject } from "../projects.ts";
import { MISSION, MISSION_NAMES, type Mission } from "../schemas.ts";
import { waitForWorker } from "./waiting.ts";

const mission_id = z.string().describe("As create_mission, plan_project, list_missions or spawn gave it.");

const REPORT = {
  ...MISSION_NAMES,
  attempt: z.number(),
  status: z.string().describe("DONE, FAILED or KILLED."),
  reason: MISSION.reason,
  detail: z.string(),
  findings: MISSION.findings,
  branch: textOrNull,
  files_changed: z.array(z.string()),
  commits: z.array(open({ sha: z.string(), subject: z.string() })),
  verification: z.array(open({ command: z.string(), output: z.string() })),
  review: z.array(open({ kind: z.string(), file: z.string(), detail: z.string() })),
  what_done: z.string(),
  what_tested: z.string(),
  errors: z.string(),
  next_steps: z.string(),
  agent_claims: z.array(z.string()).readonly().describe("The fields that are only the agent's word."),
};

const current = async ({ fleet, id }: MissionRef): Promise<Mission> => missionIn(await fleet.snapshot(), id);

export const missionTools = (settings: CallerLimits): Tool[] => [
  tool({
    name: "create_mission",
    description:
      "Adds a task for a coding agent to a project. It stays a draft until it is dispatched, or until it has " +
      "auto_dispatch, has dependencies, and they are completed.",
    effect: "starts",
    input: {
      project_id: z.string(),
      title: promptText("One line."),
      prompt: promptText("All that the agent gets: what to change and where, and how to check it."),
      depends_on: z.array(z.string()).optional().describe("mission_ids in this project. It starts with their work."),
      auto_dispatch: z.boolean().optional(),
    },
    output: MISSION,
    async run({ project_id, title, prompt, depends_on = [], auto_dispatch = false }, { caller }) {
      const request = {
        title,
        prompt,
        dependsOn: depends_on,
        isAutoDispatch: auto_dispatch,
        budgetUsd: defaultBudget(settings),
      };
      return current(await createMission(openProject(project_id), caller, request));
    },
  }),

  tool({
    name: "dispatch_mission",
    description:
      "Starts a draft, or runs a failed or cancelled mission again, and returns at once. It is queued until its " +
      "dependencies are completed and a slot is free. To answer a mission's question, use message instead.",
    effect: "starts",
    input: { mission_id, model: z.string().optional(), max_turns: turns.optional() },
    output: MISSION,
    async run({ mission_id, model, max_turns }, { caller }) {
      const mission = locateMission(mission_id);
      await dispatchMission(mission, caller, { model: model || undefined, max_turns });
      return current(mission);
    },
  }),

  tool({
    name: "cancel_mission",
    description: "Stops a mission, and so blocks those that depend on it. One that has ended stays as it is.",
    effect: "stops",
    input: { mission_id },
    output: MISSION,
    async run({ mission_id }, { caller }) {
      const mission = locateMission(mission_id);
      await killWorker(mission.fleet, caller, mission.id);
      return current(mission);
    },
  }),

  tool({
    name: "get_mission_status",
    description: "Shows a mission's status, cost, findings and latest words.",
    effect: "reads",
    input: { mission_id },
    output: MISSION,
    run: ({ mission_id }) => current(locateMission(mission_id)),
  }),

  tool({
    name: "wait_for_mission",
    description:
      "Waits until a mission has ended, or cannot start, as behind a failed dependency. A timeout is no error: it " +
      "returns the current status, and the mission goes on.",
    effect: "reads",
    input: { mission_id, timeout_seconds: z.number().min(0).default(defaultWaitSeconds()) },
    output: { ...MISSION, timed_out: z.boolean() },
    async run({ mission_id, timeout_seconds }, call) {
      const mission = locateMission(mission_id);
      const { snapshot, end } = await waitForWorker(mission, timeout_seconds, call);
      return { ...missionIn(snapshot, mission.id), timed_out: end === "timed-out" };
    },
  }),

  tool({
    name: "get_report",
    description: "Gives the report of a mission that has ended: what git shows, and what the agent says that it did.",
    effect: "reads",
    input: { mission_id },
    output: REPORT,
    async run({ mission_id }) {
      const { fleet, id } = locateMission(mission_id);
      return missionReport(await fleet.snapshot(), id);
    },
  }),
];
