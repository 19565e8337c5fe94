import { dryRun } from "../lib/engine/control/dry-run.ts";
import { DEFAULT_BUDGET_USD } from "../lib/engine/control/spawn.ts";
import { Fleet } from "../lib/engine/fleet.ts";
import { plan } from "../lib/features/planner/plan.ts";
import { caller } from "../lib/interfaces/cli/caller.ts";
import { printJson, remark, say } from "../lib/interfaces/cli/output.ts";
import { command, dollars, interruption, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { renderLayers, workersByLayer } from "../lib/interfaces/render/dag.ts";
import { formatCap, formatCost } from "../lib/system/text/format.ts";
import { shellQuote } from "../lib/system/text/text.ts";

run(
  command("plan")
    .argument("<goal>", "what the fleet is to achieve")
    .option("--dir <folder>", "where to write the fleet; default: fleet-<first words of the goal>")
    .option("--budget <dollars>", "the cap of the planner, and of each worker", dollars, DEFAULT_BUDGET_USD)
    .option("--agent <provider[/model]>", "for the planner and the workers")
    .option("--json", "print JSON")
    .action(
      async (
        goal: string,
        { dir, budget, agent, json }: JsonOption & { dir?: string; budget: number; agent?: string },
      ) => {
        remark(
          `A read-only planner is reading the project, ${budget > 0 ? `for at most ${formatCap(budget)}` : "with no cap"}.`,
        );
        const { root, cost } = await plan(
          { goal, dir, agent, budgetUsd: budget, cwd: process.cwd(), signal: interruption() },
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
      },
    ),
);
