import * as z from "zod";
import type { PullRequest } from "../../../engine/journal/work.ts";
import type { FleetStatus } from "../../../engine/status/status.ts";
import { STATUSES, type WorkerStatus } from "../../../engine/status/worker-status.ts";

// `status --json`, and the events that keep a copy of it current. Times are in ISO 8601, and money is in dollars.

export const text = z.string();
export const textOrNull = text.nullable();
export const texts = z.array(text);
export const time = z.iso.datetime();
export const step = z.enum(["setup", "agent", "verify", "merge"]);

const count = z.int();

export const standing = {
  status: z.enum(STATUSES),
  reason: textOrNull as z.ZodType<WorkerStatus["reason"]>,
  detail: text,
};

export const cost = {
  cost: z.number().nullable().describe("Null where it is unknown."),
  cost_estimated: z.boolean(),
};

const pullRequest = z.object({
  url: text,
  number: count,
  state: z.enum(["OPEN", "MERGED", "CLOSED"]),
  checks: z.array(z.object({ name: text, state: z.enum(["passed", "pending", "failed"]) })),
}) satisfies z.ZodType<PullRequest>;

export const workerStatus = z
  .object({
    id: text,
    ...standing,
    provider: text,
    model: textOrNull,
    type: text,
    host: textOrNull.describe("Null for this machine, and until one of several is chosen."),
    depends_on: texts,
    waiting_for: texts,
    resets_at: time.nullable(),
    stale: z.boolean(),
    ...cost,
    attempt_cost: z.number().nullable(),
    max_budget_usd: z.number(),
    tokens: z.object({ input: count, cache_read: count, cache_write: count, output: count }),
    retries: count,
    turns: count,
    conversation: textOrNull,
    step: step.nullable(),
    stalled: z.boolean().describe("RUNNING, but standing still for its host, as `detail` says."),
    branch: textOrNull,
    workspace: textOrNull,
    merged_into: textOrNull,
    pull_request: pullRequest.nullable(),
    parent: textOrNull,
    undelivered_messages: count,
    started_at: time.nullable(),
    ended_at: time.nullable(),
    elapsed: text,
    elapsed_seconds: z.number().nullable(),
    last_activity: text,
    last_activity_at: time.nullable(),
    last_msg: text,
  })
  .meta({ id: "Worker" }) satisfies z.ZodType<WorkerStatus>;

const liveness = z.object({ launcher_pid: count.nullable(), launcher_alive: z.boolean() });

export const fleetStatus = z
  .object({
    fleet_name: text,
    fleet_root: text,
    timestamp: time,
    elapsed_seconds: count,
    workers: z.array(workerStatus),
    summary: z.object({
      total: count,
      pending: count,
      blocked: count,
      running: count,
      stuck: count,
      done: count,
      failed: count,
      killed: count,
      total_cost: z.number(),
      cost_estimated: z.boolean(),
    }),
    liveness,
    max_budget_fleet: z.number(),
    paused: z.boolean(),
    stopped: z.boolean(),
    settled: z.boolean(),
    definition_differs: z.boolean(),
    attention: z.array(z.object({ worker: textOrNull, text, command: textOrNull })),
  })
  .meta({ id: "Fleet" }) satisfies z.ZodType<FleetStatus>;

const today = z
  .object({ cost: z.number(), cost_estimated: z.boolean(), budget: z.number().describe("0 is no daily budget.") })
  .describe("What all fleets have spent since local midnight.");

export const snapshot = z
  .object({
    timestamp: time,
    read_only: z.boolean(),
    fleets: z.array(fleetStatus),
    unreadable: z.array(z.object({ fleet_name: text, fleet_root: text, error: text })),
    today,
  })
  .meta({ id: "Snapshot" });

export const ofFleet = {
  fleet: text.describe("Its name, or its folder where two fleets share the name."),
  fleet_root: text,
};

/** By the name of the event. */
export const EVENTS = {
  snapshot,
  "worker-update": z.object({ ...ofFleet, worker: workerStatus }),
  "fleet-update": z.object({ ...ofFleet, status: fleetStatus.omit({ workers: true }) }),
  "liveness-change": z.object({
    ...ofFleet,
    worker: workerStatus.nullable().describe("One that fell silent, spoke again or was lost. Null is the supervisor."),
    liveness,
  }),
  "pr-update": z.object({ ...ofFleet, worker: workerStatus, pull_request: pullRequest }),
  "spend-update": z.object({ today }),
  heartbeat: z.object({ timestamp: time }),
};

export type Snapshot = z.infer<typeof snapshot>;

export type Events = { [Name in keyof typeof EVENTS]: z.infer<(typeof EVENTS)[Name]> };
