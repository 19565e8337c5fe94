import { locateFleet } from "../lib/engine/state-dir/names.ts";
import { configPath } from "../lib/engine/state-dir/user-dirs.ts";
import { ratesInUse, updatePriceTable } from "../lib/features/setup/prices.ts";
import { printJson, remark, say } from "../lib/interfaces/cli/output.ts";
import { command, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { alignRows } from "../lib/interfaces/render/columns.ts";
import { formatCap, localTime } from "../lib/system/text/format.ts";
import { oneLine } from "../lib/system/text/text.ts";

const SOURCES = { override: "your prices", table: "genai-prices", "stand-in": "no price: estimated high" };

run(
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
    }),
);
