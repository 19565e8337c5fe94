import * as z from "zod";
import { count, text } from "./fields.ts";

const offset = count.min(0);

const transcriptItemSchema = z.discriminatedUnion("type", [
  z.object({ type: z.literal("message"), text }),
  z.object({ type: z.literal("tool"), name: text, subject: text }),
  z.object({ type: z.literal("tool-result"), text, failed: z.boolean() }),
  z.object({ type: z.literal("notice"), text }),
]);

export type TranscriptItem = z.infer<typeof transcriptItemSchema>;

export const transcriptSchema = z.object({
  attempt: count.nullable().describe("Null where the worker never ran."),
  is_plain_text: z.boolean().describe("A command's output, one message a line."),
  from: offset.describe("Where these items begin in the stream. Above 0, `before` fetches earlier ones."),
  next: offset.describe("The `from` with which to read on."),
  has_more: z.boolean().describe("Whether more can be read at once."),
  ended: z.boolean(),
  items: z.array(transcriptItemSchema),
  stderr: text.describe("Its end."),
});

/** One part of what an attempt said and did. */
export type Transcript = z.infer<typeof transcriptSchema>;
