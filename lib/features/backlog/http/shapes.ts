import * as z from "zod";
import { text, textOrNull, time } from "../../../interfaces/http/shapes/status.ts";

const item = z.object({ id: text, project: text });
const tried = item.extend({ title: text, failures: z.int(), last_failure: textOrNull });

export const backlog = z.object({
  tasks: z.array(tried.extend({ state: z.enum(["ready", "running", "held"]) })),
  goals: z.array(
    tried.extend({
      state: z.enum(["ready", "running", "held", "done"]),
      branch: text,
      steps: z.array(z.object({ text, done: z.boolean() })),
    }),
  ),
  audits: z.array(
    item.extend({ state: z.enum(["ready", "running", "off"]), next: text, last_run_at: time.nullable() }),
  ),
  runs: z
    .array(
      z.object({
        id: text,
        root: text,
        started_at: time,
        ended_at: time.nullable(),
        cost: z.number().nullable(),
        cost_estimated: z.boolean(),
        items: z.array(
          item.extend({
            title: text,
            status: z.enum(["RUNNING", "DONE", "FAILED", "KILLED"]),
            detail: text,
            branch: textOrNull,
          }),
        ),
      }),
    )
    .describe("Newest first."),
  schedule: z.object({
    state: z.enum(["unscheduled", "off", "on"]),
    next_tick: time.nullable(),
    rules: text,
    warning: textOrNull.describe("Set where a tick was due and none came."),
    ticks: z.array(z.object({ at: time, text })).describe("Newest first."),
  }),
});

export type BacklogView = z.infer<typeof backlog>;
