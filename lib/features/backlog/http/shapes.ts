import * as z from "zod";
import { runItemShape } from "../items.ts";
import { scheduleStatusShape } from "../schedule/status.ts";
import { auditStatusShape, goalStatusShape, runStatusShape, taskStatusShape } from "../status.ts";

const item = { id: true, project: true } as const;
const taskOrGoal = { ...item, title: true, failures: true, last_failure: true, question: true, state: true } as const;

const audit = auditStatusShape
  // The API does not promise a fixed list of audit kinds.
  .extend({ next: z.string() })
  .pick({ ...item, state: true, next: true, last_run_at: true, last_failure: true });

const run = runStatusShape
  .pick({ id: true, root: true, started_at: true, ended_at: true, cost: true, cost_estimated: true })
  .extend({ items: z.array(runItemShape.pick({ ...item, title: true, status: true, detail: true, branch: true })) });

/** The part of `backlog status --json` that the HTTP API serves. */
export const backlog = z.object({
  tasks: z.array(taskStatusShape.pick(taskOrGoal)),
  goals: z.array(goalStatusShape.pick({ ...taskOrGoal, branch: true, steps: true })),
  audits: z.array(audit),
  runs: z.array(run).describe("Newest first."),
  schedule: scheduleStatusShape,
});

export type BacklogView = z.infer<typeof backlog>;
