import * as z from "zod";
import { text, time } from "../../../engine/status/schemas/fields.ts";
import { fleetStatusSchema, overviewSchema } from "../../../engine/status/schemas/fleet.ts";
import { todaySpendSchema } from "../../../engine/status/schemas/usage.ts";
import { pullRequestSchema, workerStatusSchema } from "../../../engine/status/schemas/worker.ts";

// The status of all fleets, and the events that keep a client's copy of it current.

const { liveness } = fleetStatusSchema.shape;

export const snapshot = z
  .object({ timestamp: time, read_only: z.boolean(), ...overviewSchema.shape, today: todaySpendSchema })
  .meta({ id: "Snapshot" });

export const ofFleet = {
  fleet: text.describe("Its name, or its folder where two fleets share the name."),
  fleet_root: text,
};

/** The data of each event, by its name. */
export const EVENTS = {
  snapshot,
  "worker-update": z.object({ ...ofFleet, worker: workerStatusSchema }),
  "fleet-update": z.object({ ...ofFleet, status: fleetStatusSchema.omit({ workers: true }) }),
  "liveness-change": z.object({
    ...ofFleet,
    worker: workerStatusSchema
      .nullable()
      .describe("One that fell silent, spoke again or was lost. Null is the supervisor."),
    liveness,
  }),
  "pr-update": z.object({ ...ofFleet, worker: workerStatusSchema, pull_request: pullRequestSchema }),
  "spend-update": z.object({ today: todaySpendSchema }),
  heartbeat: z.object({ timestamp: time }),
};

export type Snapshot = z.infer<typeof snapshot>;

export type Events = { [Name in keyof typeof EVENTS]: z.infer<(typeof EVENTS)[Name]> };
