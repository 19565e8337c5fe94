import * as z from "zod";
import { FEED_TYPES } from "../../../engine/status/feed/items.ts";
import { cost, ofFleet, standing, step, text, textOrNull, texts, time } from "./status.ts";

// What a fleet has done over time.

const span = { started_at: time, ended_at: time.nullable().describe("Null while it goes on.") };

const timeline = z
  .object({
    ...ofFleet,
    attempts: z.array(
      z.object({
        worker: text,
        attempt: z.int(),
        ...standing,
        ...span,
        ...cost,
        phases: z.array(z.object({ step, ...span })).describe("A gap between two is a wait at a usage limit."),
      }),
    ),
    critical_path: z.object({ workers: texts, seconds: z.number().nullable() }),
    work_seconds: z.number().describe("The time of all attempts together."),
    busy_seconds: z.number().describe("The time in which at least one ran."),
    slots: z.int().describe("How many could run at once."),
    parallel_efficiency: z.number().nullable().describe("work_seconds ÷ (busy_seconds × slots)."),
    spend: z.array(z.object({ at: time, cost: z.number() })).describe("The fleet's total so far, thinned out."),
  })
  .meta({ id: "Timeline" });

export const analytics = z.object({
  fleets: z.array(timeline),
  days: z
    .array(z.object({ day: z.iso.date(), cost: z.number(), cost_estimated: z.boolean() }))
    .describe("What all fleets spent on each of the last 14 local days, today last."),
});

export const feed = z.object({
  items: z
    .array(
      z.object({
        timestamp: time,
        worker: textOrNull,
        type: z.enum(FEED_TYPES),
        text,
        tool: text.optional(),
        status: standing.status.optional(),
        reason: standing.reason.optional(),
      }),
    )
    .describe("The latest, oldest first."),
});

export type Analytics = z.infer<typeof analytics>;
export type Timeline = z.infer<typeof timeline>;
export type Feed = z.infer<typeof feed>;
