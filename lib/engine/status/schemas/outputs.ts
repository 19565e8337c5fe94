import * as z from "zod";
import { count, text, textOrNull, time } from "./fields.ts";

const fileSchema = z.object({
  path: text.describe("From the worker's output folder."),
  bytes: count,
  modified_at: time,
});

export const outputsSchema = z.object({ files: z.array(fileSchema), truncated: z.boolean() });

/** The files in a worker's output folder. */
export type Outputs = z.infer<typeof outputsSchema>;

export const outputSchema = fileSchema.extend({
  text: textOrNull.describe("Null if it is no text."),
  truncated: z.boolean(),
});

/** One of those files, with its content. */
export type Output = z.infer<typeof outputSchema>;
