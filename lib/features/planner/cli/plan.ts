import type { Command } from "commander";
import { DEFAULT_BUDGET_USD, dryRun } from "../../../engine/control/index.ts";
import { Fleet } from "../../../engine/fleet.ts";
import { caller } from "../../../interfaces/cli/caller.ts";
import { CONFINE_OPTION } from "../../../interfaces/cli/check-options.ts";
import { printJson, remark, say } from "../../../interfaces/cli/output.ts";
import { command, dollars, interruption, type JsonOption } from "../../../interfaces/cli/program.ts";
import { renderLayers, workersByLayer } from "../../../interfaces/render/dag.ts";
import { formatCap, formatCost } from "../../../system/text/format.ts";
import { shellQuote } from "../../../system/text/text.ts";
import { plan } from "../plan.ts";

interface PlanOptions extends JsonOption {
  dir?: string;
  budget: number;
  agent?: string;
  confine?: boolean;
}

export const planCommand = (): Command =>
  command("plan")
    .argument("<goal>", "what the fleet is to achieve")
    .option("--dir <folder>", "where to write the fleet; default: fleet-<first words of the goal>")
    .option("--budget <dollars>", "the cap of the planner, and of each worker", dollars, DEFAULT_BUDGET_USD)
    .option("--agent <provider[/model]>", "for the planner and the workers")
    .option(...CONFINE_OPTION)
    .option("--json", "print JSON")
    .action(planAndShow);

async function planAndShow(goal: string, { dir, budget, agent, confine, json }: PlanOptions): Promise<void> {
  remark(
    `A read-only planner is reading the project, ${budget > 0 ? `for at most ${formatCap(budget)}` : "with no cap"}.`,
  );
  const { root, cost } = await plan(
    { goal, dir, agent, confine, budgetUsd: budget, cwd: process.cwd(), signal: interruption() },
    remark,
  );
  const { definition, max_cost_usd } = await dryRun(new Fleet(root), caller);
  const layers = workersByLayer(definition).map((layer) => layer.map(({ id }) => id));
  if (json) return printJson({ fleet: root, layers, max_cost_usd, planning_cost: cost });
  say(
    ...renderLayers(definition, ({ type, task }) => [`${type}: ${task}`]),
    "",
    `Planning cost ${formatCost(cost, false)}. The most that the fleet can cost: ${max_cost_usd === null ? "no limit" : formatCap(max_cost_usd)}.`,
    "Nothing has started. Read the prompts, then:",
    `  fleet launch ${shellQuote(root)}`,
  );
}
