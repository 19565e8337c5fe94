import * as z from "zod";
import { GROUPINGS } from "../constants.ts";
import { text, tokens } from "./fields.ts";

const spent = { cost: z.number(), cost_estimated: z.boolean() };

const usageSumSchema = z.object({
  ...spent,
  interactive_cost: z.number().optional().describe("The part of the cost that was spent in `attach --resume`, if any."),
  tokens,
});

export type UsageSum = z.infer<typeof usageSumSchema>;

const usageRowSchema = usageSumSchema.extend({
  name: text,
  /** Present only in rows by fleet, since two fleets may share a name. */
  root: text.optional(),
});

export type UsageRow = z.infer<typeof usageRowSchema>;

const usageSchema = z.object({ by: z.enum(GROUPINGS), rows: z.array(usageRowSchema), total: usageSumSchema });

/** What `fleet usage --json` prints after `since`. */
export type Usage = z.infer<typeof usageSchema>;

export const todaySpendSchema = z
  .object({ ...spent, budget: z.number().describe("0 is no daily budget.") })
  .describe("What all fleets have spent since local midnight.");

export type TodaySpend = z.infer<typeof todaySpendSchema>;

export const daySpendSchema = z.object({ day: z.iso.date(), ...spent });

export type DaySpend = z.infer<typeof daySpendSchema>;
