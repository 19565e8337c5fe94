import * as z from "zod";
import { count, text, textOrNull, texts } from "./fields.ts";
import { fleetStatusSchema } from "./fleet.ts";
import { candidateSchema, roundSchema } from "./rounds.ts";
import { findingSchema, workerStatusSchema } from "./worker.ts";

export const workReportSchema = z.object({
  final_message: text.describe("Markdown. Empty until the worker has ended."),
  files_changed: texts,
  commits: z.array(z.object({ sha: text, subject: text })),
  verification: z.array(
    z.object({
      command: text,
      passed: z.boolean(),
      exit_code: z.number().nullable(),
      seconds: z.number(),
      output: text,
      on: z.enum(["own", "merged"]),
    }),
  ),
  review: z.array(findingSchema),
});

/** A worker's final message, and what git and the runner observed of its work. */
export type WorkReport = z.infer<typeof workReportSchema>;

const workerReportSchema = z.object({
  ...workerStatusSchema.shape,
  ...workReportSchema.shape,
  description: textOrNull,
  /** What it delivered for its `result_schema`, or null. A group has the list of its members' results. */
  result: z.unknown(),
  /** Each path is relative to the fleet's folder. */
  output_files: z.array(z.object({ path: text, bytes: count })),
  more_output_files: z.boolean(),
  /** Those of a review are listed with its author, and those of a loop with its judge. */
  rounds: z.array(roundSchema),
  /** Null unless it is a candidate. */
  candidate: candidateSchema.nullable(),
});

export type WorkerReport = z.infer<typeof workerReportSchema>;

export const criticalPathSchema = z.object({ workers: texts, seconds: z.number().nullable() });

const reportSchema = fleetStatusSchema.extend({
  workers: z.array(workerReportSchema),
  /** The files that more than one worker changed. */
  shared_files: z.array(z.object({ file: text, workers: texts })),
  /** The chain of dependencies that took longest. */
  critical_path: criticalPathSchema,
});

/** What `fleet report --json` prints. */
export type Report = z.infer<typeof reportSchema>;
