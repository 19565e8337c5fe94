import * as z from "zod";
import { FEED_TYPES } from "../constants.ts";
import { count, statusFields, text, textOrNull, time } from "./fields.ts";
import { verdict } from "./rounds.ts";

export const feedItemSchema = z.object({
  timestamp: time,
  /** Null if the item concerns the whole fleet. */
  worker: textOrNull,
  type: z.enum(FEED_TYPES),
  text,
  tool: text.optional(),
  status: statusFields.status.optional(),
  reason: statusFields.reason.optional(),
  round: count.optional(),
  verdict: verdict.optional(),
  score: z.number().optional(),
});

/** One line of `fleet feed --json`. */
export type FeedItem = z.infer<typeof feedItemSchema>;
