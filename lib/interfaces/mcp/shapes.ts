import * as z from "zod";
import { statusFields } from "../../engine/status/schemas/fields.ts";

// The schemas that more than one tool uses.

/** Returns the schema of an object that may have more keys than these. Its type has only these. */
export const open = <Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape> =>
  z.looseObject(shape) as z.ZodObject<Shape>;

export const fleet = z.string().describe("A fleet's folder or registered name, or a project_id.");

export const cost = z.number().nullable().describe("In dollars; null where it is unknown.");

/** The fields of a worker in `fleet status --json` that MCP's output schemas promise. */
export const WORKER = { id: z.string(), ...statusFields, cost };

export const host = z.string().nullish().describe('A name from list_hosts, or "local".');
