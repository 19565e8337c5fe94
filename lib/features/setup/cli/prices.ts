import type { Command } from "commander";
import { configPath, locateFleet } from "../../../engine/state-dir/index.ts";
import { printJson, remark, say } from "../../../interfaces/cli/output.ts";
import { command, type JsonOption } from "../../../interfaces/cli/program.ts";
import { alignRows } from "../../../interfaces/render/columns.ts";
import { formatCap, localTime } from "../../../system/text/format.ts";
import { oneLine } from "../../../system/text/text.ts";
import { ratesInUse, updatePriceTable } from "../prices.ts";

const SOURCES = { override: "your prices", table: "genai-prices", "stand-in": "no price: estimated high" };

export const pricesCommand = (): Command =>
  command("prices")
    .argument("[fleet]", "show the rates of this fleet's models")
    .option("--update", "download the latest table first")
    .option("--json", "print JSON")
    .action(async (fleet: string | undefined, { update, json }: JsonOption & { update?: boolean }) => {
      const root = fleet === undefined ? undefined : locateFleet(fleet);
      if (update) await updatePriceTable();
      const rates = await ratesInUse(root, remark);
      if (json) return printJson(rates);
      const rows = rates.models.map(({ model, input, cache_read, cache_write, output, source }) => [
        oneLine(model),
        ...[input, cache_read, cache_write, output].map(formatCap),
        SOURCES[source],
      ]);
      say(
        `Dollars per million tokens. The table ${rates.updated_at ? `was updated ${localTime(Date.parse(rates.updated_at))}` : "came with this release"}.`,
        "",
        ...alignRows([["MODEL", "INPUT", "CACHE READ", "CACHE WRITE", "OUTPUT", "FROM"], ...rows], [1, 2, 3, 4]),
        "",
        `A model with no price is metered at ${formatCap(rates.stand_in.input)} in and ${formatCap(rates.stand_in.output)} out. Set a price in fleet.json or ${configPath()}:`,
        '  "prices": { "MODEL": { "input": 3, "output": 15, "cache_read": 0.3 } }',
      );
    });
