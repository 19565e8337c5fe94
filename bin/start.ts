import { remark } from "../lib/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/cli/program.ts";
import { showStanding } from "../lib/cli/standing.ts";
import { start } from "../lib/operations/start.ts";

run(
  fleetCommand("start")
    .argument("<id>", "a held worker")
    .option("--json", "print the worker's status as JSON")
    .action(async (root: string, id: string, options: JsonOption) => {
      await start(root, id, remark);
      await showStanding(root, id, "Released:", options);
    }),
);
