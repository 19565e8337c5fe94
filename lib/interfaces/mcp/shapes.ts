import * as z from "zod";
import { STATUSES } from "../../engine/status/worker-status.ts";

// The schemas that more than one tool uses.

/** An object that may have more keys than are promised. Its type names only the promised ones. */
export const open = <Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape> =>
  z.looseObject(shape) as z.ZodObject<Shape>;

export const textOrNull = z.string().nullable();

export const fleet = z.string().describe("A fleet's folder or registered name, or a project_id.");

export const cost = z.number().nullable().describe("In dollars; null where it is unknown.");

/** As in `fleet status --json`. */
export const WORKER = { id: z.string(), status: z.enum(STATUSES), reason: textOrNull, detail: z.string(), cost };

export const host = z.string().nullish().describe('A name from list_hosts, or "local".');
