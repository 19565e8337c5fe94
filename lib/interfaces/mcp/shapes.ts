import * as z from "zod";
import { statusFields } from "../../engine/status/schemas/fields.ts";
import { findingSchema } from "../../engine/status/schemas/worker.ts";

// The schemas that more than one tool uses.

/** Returns the schema of an object that may have more keys than these. Its type has only these. */
export const open = <Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape> =>
  z.looseObject(shape) as z.ZodObject<Shape>;

export const fleet = z.string().describe("A fleet's folder or registered name, or a project_id.");

export const cost = z.number().nullable().describe("In dollars; null where it is unknown.");

export const findings = z
  .array(open(findingSchema.shape))
  .describe("What to check before you trust its work, the most serious first. `file` may be empty.");

/** The fields of a worker in `fleet status --json` that MCP's output schemas promise. */
export const WORKER = { id: z.string(), ...statusFields, cost, findings };

export const host = z.string().nullish().describe('A name from list_hosts, or "local".');
