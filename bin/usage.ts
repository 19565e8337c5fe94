import { Option } from "commander";
import { GROUPINGS, type Grouping } from "../lib/engine/status/constants.ts";
import type { UsageRow } from "../lib/engine/status/schemas/usage.ts";
import { usage } from "../lib/engine/status/spend/usage.ts";
import { printJson, say } from "../lib/interfaces/cli/output.ts";
import { command, type JsonOption, milliseconds, run } from "../lib/interfaces/cli/program.ts";
import { alignRows } from "../lib/interfaces/render/columns.ts";
import { formatCost, formatCount, isoTime, localTime } from "../lib/system/text/format.ts";
import { oneLine } from "../lib/system/text/text.ts";

run(
  command("usage")
    .addOption(
      new Option("--since <duration>", "how far back, such as 12h or 30d")
        .argParser(milliseconds)
        .default(7 * 86_400_000, "7d"),
    )
    .addOption(new Option("--by <group>", "what to add up by").choices(GROUPINGS).default("fleet"))
    .option("--json", "print JSON")
    .action(({ since, by, json }: JsonOption & { since: number; by: Grouping }) => {
      const start = Math.max(0, Date.now() - since);
      const { rows, total } = usage(start, by);
      if (json) return printJson({ since: isoTime(start), by, rows, total });
      if (rows.length === 0) return say(`Nothing was spent since ${localTime(start)}.`);
      const head = [by.toUpperCase(), "COST", "TOKENS IN", "CACHED", "OUT", by === "fleet" ? "FOLDER" : ""];
      say(
        `Since ${localTime(start)}`,
        "",
        ...alignRows([head, ...[...rows, { ...total, name: "total" }].map(cellsOf)], [1, 2, 3, 4]),
      );
      if (total.interactive_cost)
        say(
          "",
          `Of this, ${formatCost(total.interactive_cost, true)} was spent in attach --resume, and counts against no cap.`,
        );
    }),
);

function cellsOf({ name, root = "", cost, cost_estimated, tokens }: UsageRow): string[] {
  const counts = [tokens.input + tokens.cache_write, tokens.cache_read, tokens.output];
  return [oneLine(name), formatCost(cost, cost_estimated), ...counts.map(formatCount), root];
}
