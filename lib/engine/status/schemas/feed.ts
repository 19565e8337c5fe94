import * as z from "zod";
import { FEED_TYPES } from "../constants.ts";
import { statusFields, text, textOrNull, time } from "./fields.ts";

export const feedItemSchema = z.object({
  timestamp: time,
  /** Null if the item concerns the whole fleet. */
  worker: textOrNull,
  type: z.enum(FEED_TYPES),
  text,
  tool: text.optional(),
  status: statusFields.status.optional(),
  reason: statusFields.reason.optional(),
});

/** One line of `fleet feed --json`. */
export type FeedItem = z.infer<typeof feedItemSchema>;
