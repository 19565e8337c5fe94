import * as z from "zod";
import { count, text, textOrNull, time } from "./fields.ts";
import { workerStatusSchema } from "./worker.ts";

const attentionSchema = z.object({
  worker: textOrNull,
  text,
  command: textOrNull,
  finding: text.optional().describe("If the item is about a worker's findings, the kind of the most serious."),
});

/** Something that needs the operator, with a command that deals with it. A null `worker` means the whole fleet. */
export type Attention = z.infer<typeof attentionSchema>;

const summarySchema = z.object({
  total: count,
  pending: count,
  blocked: count,
  running: count,
  stuck: count,
  done: count,
  failed: count,
  killed: count,
  skipped: count,
  /** The number of findings of all workers. */
  findings: count,
  total_cost: z.number(),
  cost_estimated: z.boolean(),
});

export const fleetStatusSchema = z
  .object({
    fleet_name: text,
    fleet_root: text,
    timestamp: time,
    elapsed_seconds: count,
    workers: z.array(workerStatusSchema),
    summary: summarySchema,
    /** The "launcher" is the supervisor. */
    liveness: z.object({ launcher_pid: count.nullable(), launcher_alive: z.boolean() }),
    max_budget_fleet: z.number(),
    paused: z.boolean(),
    stopped: z.boolean(),
    settled: z.boolean(),
    definition_differs: z.boolean(),
    attention: z.array(attentionSchema),
  })
  .meta({ id: "Fleet" });

/** What `fleet status --json` prints. */
export type FleetStatus = z.infer<typeof fleetStatusSchema>;

const unreadableSchema = z.object({ fleet_name: text, fleet_root: text, error: text });

export type Unreadable = z.infer<typeof unreadableSchema>;

export const overviewSchema = z.object({ fleets: z.array(fleetStatusSchema), unreadable: z.array(unreadableSchema) });

/** What `fleet status --all --json` prints. */
export type Overview = z.infer<typeof overviewSchema>;

const fleetConditionSchema = z.object({
  state: z.enum(["running", "paused", "done", "needs attention", "missing", "unreadable"]),
  summary: summarySchema.nullable(),
  error: textOrNull,
});

/** What `fleet list --json` adds to each entry of the registry. */
export type FleetCondition = z.infer<typeof fleetConditionSchema>;
