import { listFleets } from "../lib/engine/status/list.ts";
import { printJson, remark, say } from "../lib/interfaces/cli/output.ts";
import { command, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { alignRows } from "../lib/interfaces/render/columns.ts";
import { countsText } from "../lib/interfaces/render/summary.ts";
import { formatCost } from "../lib/system/text/format.ts";
import { oneLine } from "../lib/system/text/text.ts";

run(
  command("list")
    .option("--json", "print JSON")
    .action(async ({ json }: JsonOption) => {
      const fleets = await listFleets();
      if (json) return printJson(fleets);
      if (fleets.length === 0)
        return remark("No fleet is registered. `fleet init` writes one, and `fleet launch` registers it.");
      const rows = fleets.map(({ name, root, state, summary }) => [
        oneLine(name),
        state,
        summary ? countsText({ summary }) : "",
        summary ? formatCost(summary.total_cost, summary.cost_estimated) : "",
        root,
      ]);
      say(...alignRows([["FLEET", "STATE", "WORKERS", "COST", "FOLDER"], ...rows], [3]));
    }),
);
