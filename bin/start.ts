import { start } from "../lib/engine/control/start.ts";
import { remark } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { showStanding } from "../lib/interfaces/cli/standing.ts";

run(
  fleetCommand("start")
    .argument("<id>", "a held worker")
    .option("--json", "print the worker's status as JSON")
    .action(async (root: string, id: string, options: JsonOption) => {
      await start(root, id, remark);
      await showStanding(root, id, "Released:", options);
    }),
);
