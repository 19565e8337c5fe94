import * as z from "zod";
import { textOrNull } from "../../engine/status/index.ts";
import { cost, findings } from "../../interfaces/mcp/shapes.ts";
import type { Answer } from "./schemas.ts";

/** The fields of a delegated task that MCP's output schemas promise. */
export const TASK = {
  job_id: z.string(),
  inbox_id: z.string(),
  project: z.string(),
  host: textOrNull,
  status: z.enum(["queued", "running", "completed", "failed"]),
  output: z.string(),
  error: textOrNull,
  reason: textOrNull.describe('With "question" or "gave-up", error has the words of its agent: answer with message.'),
  fleet: z.string().describe("The folder of its fleet, for message."),
  worker_id: z.string().describe("The id for message."),
  findings,
  cost,
  branch: textOrNull.describe("With writes: the branch that holds them. It is not merged."),
  repo: textOrNull.describe("The repository, on the server's machine, that has the branch."),
  files_changed: z.array(z.string()),
  completed_at: z.number().nullable().describe("In seconds since 1970."),
};

export interface Task extends z.infer<z.ZodObject<typeof TASK>>, Pick<Answer, "truncated" | "path" | "cost_estimated"> {
  task: string;
  /** In seconds since 1970. */
  queued_at: number;
}
