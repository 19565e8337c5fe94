import * as z from "zod";
import { costFields, statusFields, text, textOrNull, texts, time } from "../../engine/status/index.ts";
import { host, questionId } from "../repositories/schemas.ts";

/** An entry of `fleet ask --json`. */
const answer = z.object({
  project: text,
  host,
  worker: text,
  ...statusFields,
  /** If the worker did not succeed, this is its last message. */
  answer: text.describe("About 800 words at most."),
  truncated: z.boolean(),
  path: textOrNull.describe("Of the full text."),
  ...costFields,
});

export const askResponse = z.object({ id: questionId, max_cost_usd: z.number().nullable(), notes: texts });

export const questionResponse = z.object({
  id: questionId,
  fleet_root: text,
  question: text,
  asked_at: time,
  stopped: z.boolean().describe("Those that have not started never will."),
  answers: z.array(answer),
});

export const stopResponse = z.object({ id: questionId, notes: texts });

export type Answer = z.infer<typeof answer>;
export type AskResponse = z.infer<typeof askResponse>;
export type QuestionResponse = z.infer<typeof questionResponse>;
