import * as z from "zod";
import { costFields, count, statusFields, step, text, time } from "./fields.ts";
import { criticalPathSchema } from "./report.ts";

const span = { started_at: time, ended_at: time.nullable().describe("Null while it goes on.") };

export const timelineSchema = z.object({
  attempts: z.array(
    z.object({
      worker: text,
      attempt: count,
      ...statusFields,
      ...span,
      ...costFields,
      phases: z
        .array(z.object({ step, ...span }))
        .describe("A gap between two is a wait at a usage limit, or for a judgement."),
    }),
  ),
  critical_path: criticalPathSchema,
  work_seconds: z.number().describe("The time of all attempts together."),
  busy_seconds: z.number().describe("The time in which at least one ran."),
  slots: count.describe("How many could run at once."),
  parallel_efficiency: z.number().nullable().describe("work_seconds ÷ (busy_seconds × slots)."),
  spend: z.array(z.object({ at: time, cost: z.number() })).describe("The fleet's total so far, thinned out."),
});

export type Timeline = z.infer<typeof timelineSchema>;
