import * as z from "zod";
import { STATUSES } from "../../engine/status/worker-status.ts";
import { MISSION_STATUSES } from "../../features/missions/mission-status.ts";

// The schemas that more than one tool uses.

/** An object that may have more keys than are promised. Its type names only the promised ones. */
export const open = <Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape> =>
  z.looseObject(shape) as z.ZodObject<Shape>;

export const textOrNull = z.string().nullable();

export const fleet = z.string().describe("A fleet's folder or registered name, or a project_id.");

export const cost = z.number().nullable().describe("In dollars; null where it is unknown.");

export const missionStatus = z.enum(MISSION_STATUSES);

export const MISSION_NAMES = {
  mission_id: z.string(),
  project_id: z.string(),
  merged_branch: textOrNull.describe(
    "The branch that holds the work of completed missions. The user's own is untouched.",
  ),
};

export const MISSION = {
  ...MISSION_NAMES,
  title: z.string(),
  status: missionStatus,
  reason: textOrNull.describe("Why it failed, or what blocks it."),
  detail: z.string(),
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

/** As in `fleet status --json`. */
export const WORKER = { id: z.string(), status: z.enum(STATUSES), reason: textOrNull, detail: z.string(), cost };

export const projectName = z.string().describe("A repository's name, as list_projects gives it.");

export const host = z.string().nullish().describe('A name from list_hosts, or "local".');

export const REPOSITORY = {
  kind: z.string().describe('"repository"'),
  name: z.string(),
  path: z.string(),
  host: textOrNull,
  language: textOrNull,
  branch: textOrNull,
  dirty: z.boolean().nullable(),
  instruction_files: z.array(z.string()),
};
