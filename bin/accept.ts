import { accept } from "../lib/engine/control/accept.ts";
import { remark } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { showStanding } from "../lib/interfaces/cli/standing.ts";

run(
  fleetCommand("accept")
    .argument("<id>", "a FAILED or KILLED worker whose work is good enough")
    .option("--json", "print the worker's status as JSON")
    .action(async (root: string, id: string, options: JsonOption) => {
      await showStanding(root, id, (await accept(root, id, remark)) ? "Accepted:" : "Nothing to accept:", options);
    }),
);
