import * as z from "zod";
import { textOrNull } from "../../engine/status/index.ts";
import { cost, findings, open } from "../../interfaces/mcp/shapes.ts";

export const MISSION_STATUSES = ["draft", "queued", "running", "completed", "failed", "cancelled"] as const;

export const missionStatus = z.enum(MISSION_STATUSES);

export const MISSION_NAMES = {
  mission_id: z.string(),
  project_id: z.string(),
  worker_id: z.string().describe("The id for message, view and diff, whose fleet is the project_id."),
  merged_branch: textOrNull.describe(
    "The branch that holds the work of completed missions. The user's own is untouched.",
  ),
};

export const MISSION = {
  ...MISSION_NAMES,
  title: z.string(),
  status: missionStatus,
  reason: textOrNull.describe(
    'Why it failed, or what blocks it. With "question" or "gave-up", detail has the words of its agent: answer with message.',
  ),
  detail: z.string(),
  findings,
  depends_on: z.array(z.string()),
  auto_dispatch: z.boolean(),
  branch: textOrNull.describe("Its own branch."),
  model: textOrNull,
  turns: z.number(),
  cost,
  cost_estimated: z.boolean(),
  max_budget_usd: z.number(),
  started_at: textOrNull,
  ended_at: textOrNull,
  last_msg: z.string(),
};

export const missions = z.array(open(MISSION));

export const PROJECT = {
  project_id: z.string(),
  kind: z.string().describe('"fleet"'),
  name: z.string(),
  description: z.string(),
  path: z.string(),
  fleet: z.string().describe("The fleet's folder."),
  status_command: z.string().describe("For the user to run."),
  merged_branch: MISSION_NAMES.merged_branch,
  max_concurrent: z.number(),
  mission_counts: z.record(z.string(), z.number()).describe("By status."),
  cost: z.number(),
};

export const DASHBOARD = {
  slots: open({ used: z.number(), free: z.number(), total: z.number() }).describe("Each project has its own."),
  spend: open({ today_usd: z.number(), total_usd: z.number() }),
  projects: z.array(open(PROJECT)),
  running: missions,
  recent_activity: missions.describe("Those that last started or ended, newest first."),
};

export type MissionStatus = z.infer<typeof missionStatus>;
export type MissionNames = z.infer<z.ZodObject<typeof MISSION_NAMES>>;
export type Mission = z.infer<z.ZodObject<typeof MISSION>>;
export type Project = z.infer<z.ZodObject<typeof PROJECT>>;
export type Dashboard = z.infer<z.ZodObject<typeof DASHBOARD>>;
