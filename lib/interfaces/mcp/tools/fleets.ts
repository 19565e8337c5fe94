import * as z from "zod";
import { diff } from "../../../engine/control/branches/diff.ts";
import { launch } from "../../../engine/control/launch.ts";
import { DELIVERIES, MESSAGE_TYPES, message } from "../../../engine/control/message.ts";
import { relaunch } from "../../../engine/control/relaunch.ts";
import type { Fleet } from "../../../engine/fleet.ts";
import { fleetStatus } from "../../../engine/status/fleet-status.ts";
import { resultOf } from "../../../engine/status/result.ts";
import { shorten } from "../../../system/text/text.ts";
import { promptText } from "../../policy/callers.ts";
import { colorsFor } from "../../render/colors.ts";
import { view } from "../../render/view.ts";
import { fleet, open, WORKER } from "../shapes.ts";
import { type Tool, tool } from "../tool.ts";

const id = z.string().describe("The worker's id, or a mission's worker_id.");

const texts = z.array(z.string());

/** The limit for all the patches of one result together, since they go into a model's context. */
const MAX_DIFF_CHARACTERS = 60_000;

/** Returns the tools that work on any fleet. `openFleet` resolves their `fleet` argument. */
export const fleetTools = (openFleet: (name: string) => Fleet): Tool[] => [
  tool({
    name: "launch",
    description:
      "Starts the workers of a fleet.json that are not DONE, and returns at once. A file with shell commands, hooks, " +
      "variables, wider rights or higher budgets starts only if the user has launched that same definition before.",
    effect: "starts",
    input: {
      fleet,
      vars: z.record(z.string(), z.string()).optional().describe("Values for the fleet's vars, by name."),
      stale: z
        .boolean()
        .optional()
        .describe("Also rerun the DONE workers that are out of date. Default: its rerun_stale."),
    },
    output: {
      fleet_name: z.string(),
      fleet_root: z.string(),
      queued: texts,
      kept: texts,
      stale: z.array(z.object({ id: z.string(), reason: z.string() })).describe("Those of kept that are out of date."),
      status_command: z.string(),
    },
    run: ({ fleet, ...options }, { caller }) => launch(openFleet(fleet), caller, options),
  }),

  tool({
    name: "status",
    description: "Shows each worker's state, cost and findings, as `fleet status --json` does.",
    effect: "reads",
    input: { fleet },
    output: {
      fleet_name: z.string(),
      fleet_root: z.string(),
      workers: z.array(open(WORKER)),
      summary: open({ total: z.number(), running: z.number(), done: z.number(), total_cost: z.number() }),
      settled: z.boolean(),
    },
    run: ({ fleet }) => fleetStatus(openFleet(fleet)),
  }),

  tool({
    name: "view",
    description: "Shows the last lines of what a worker has said and done.",
    effect: "reads",
    input: { fleet, id, lines: z.int().min(1).max(1000).default(30) },
    output: { worker: z.string(), source: z.enum(["pane", "stream", "none"]), lines: texts },
    run: ({ fleet, id, lines }) => view(openFleet(fleet), id, { lines, colors: colorsFor({}) }),
  }),

  tool({
    name: "diff",
    description: "Shows what one worker, or each, has changed in its worktree.",
    effect: "reads",
    input: { fleet, id: id.optional(), stat: z.boolean().optional().describe("A summary instead of the patch.") },
    output: {
      diffs: z.array(
        open({ id: z.string(), branch: z.string(), files_changed: texts, diff: z.string(), truncated: z.boolean() }),
      ),
    },
    async run({ fleet, id, stat }) {
      const diffs = await diff(openFleet(fleet), id, { stat });
      const share = Math.ceil(MAX_DIFF_CHARACTERS / diffs.length);
      return {
        diffs: diffs.map((each) => ({ ...each, diff: shorten(each.diff, share), truncated: each.diff.length > share })),
      };
    },
  }),

  tool({
    name: "message",
    description:
      "Tells a worker something. A waiting one gets it with its prompt, a running one when its current run ends, " +
      "and one that has ended in a new attempt, which costs money. This is also how to answer a worker or mission " +
      'whose reason is "question": its conversation goes on.',
    effect: "starts",
    isOpenToWorkers: true,
    input: { fleet, id, text: promptText("The message."), type: z.enum(MESSAGE_TYPES).optional() },
    output: { id: z.string(), delivery: z.enum(Object.keys(DELIVERIES)), detail: z.string() },
    async run({ fleet, id, text, type }, { caller }) {
      const delivery = await message(openFleet(fleet), caller, id, { text, type });
      return { id, delivery, detail: `${id} ${DELIVERIES[delivery]}.` };
    },
  }),

  tool({
    name: "relaunch",
    description: "Runs a worker that has ended again, with fleet.json and its prompt as they are now.",
    effect: "starts",
    input: {
      fleet,
      id,
      continue: z.boolean().optional().describe("In the same conversation."),
      message: promptText("What to tell it; needs continue.").optional(),
    },
    output: WORKER,
    async run({ fleet: name, id, ...options }, { caller }) {
      const fleet = openFleet(name);
      await relaunch(fleet, caller, id, options);
      return resultOf(await fleet.snapshot(), id).worker;
    },
  }),
];
