import * as z from "zod";
import { text, textOrNull, time } from "../../engine/status/index.ts";
import { host, questionId } from "../repositories/schemas.ts";

const match = z.object({
  score: z.number().describe("From 0 to 1."),
  kind: z.enum(["question", "task", "result"]),
  id: questionId.nullable().describe("Of the question or task."),
  /** The name of the repository. */
  project: textOrNull,
  host,
  question: text,
  excerpt: text,
  at: time,
  fleet: text.describe("Its folder."),
  worker: text,
  path: text.describe("Of the full text."),
});

export const recallResponse = z.object({ matches: z.array(match).describe("The best first.") });

export const recalledTextResponse = z.object({ text, truncated: z.boolean() });

/** A match as `fleet recall --json` prints it. Only the HTTP route adds the `id`. */
export type Match = Omit<z.infer<typeof match>, "id">;
export type RecallResponse = z.infer<typeof recallResponse>;
export type RecalledText = z.infer<typeof recalledTextResponse>;
