import * as z from "zod";
import type { Step } from "../../journal/work.ts";
import { type Reason, STATUSES } from "../constants.ts";

// This folder holds one schema for each JSON shape that the engine prints or serves, and these are their common fields.
// Times are in ISO 8601 and money is in dollars. Each `describe` text is published in /api/openapi.json.
//
// Loading zod is slow, so `fleet status`, the runner, the supervisor and the page use only `import type` on this folder.

export const text = z.string();
export const textOrNull = text.nullable();
export const texts = z.array(text);
export const time = z.iso.datetime();
export const count = z.int();

export const step = z.enum(["setup", "agent", "verify", "score", "review", "merge"]) satisfies z.ZodType<Step>;

export const tokens = z.object({ input: count, cache_read: count, cache_write: count, output: count });

export const statusFields = {
  status: z.enum(STATUSES),
  // It is published as any string, so that a new reason breaks no client.
  reason: textOrNull as z.ZodType<Reason | null>,
  detail: text,
};

export type StatusReason = z.infer<z.ZodObject<typeof statusFields>>;

export const costFields = {
  cost: z.number().nullable().describe("Null where it is unknown."),
  cost_estimated: z.boolean(),
};
