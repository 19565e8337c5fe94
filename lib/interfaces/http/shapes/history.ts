import * as z from "zod";
import { feedItemSchema } from "../../../engine/status/schemas/feed.ts";
import { timelineSchema } from "../../../engine/status/schemas/timeline.ts";
import { daySpendSchema } from "../../../engine/status/schemas/usage.ts";
import { ofFleet } from "./status.ts";

// The responses that tell what a fleet has done over time.

const timeline = z.object({ ...ofFleet, ...timelineSchema.shape }).meta({ id: "Timeline" });

export const analytics = z.object({
  fleets: z.array(timeline),
  days: z.array(daySpendSchema).describe("What all fleets spent on each of the last 14 local days, today last."),
});

export const feed = z.object({ items: z.array(feedItemSchema).describe("The latest, oldest first.") });

export type Analytics = z.infer<typeof analytics>;
export type Timeline = z.infer<typeof timeline>;
export type Feed = z.infer<typeof feed>;
