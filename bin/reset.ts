import { reset } from "../lib/engine/control/reset.ts";
import { printJson, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";

run(
  fleetCommand("reset")
    .option("--json", "print JSON")
    .action(async (root: string, { json }: JsonOption) => {
      const archive = await reset(root);
      if (json) printJson({ archive });
      else say(archive ? `Moved the results to ${archive}` : "Nothing to reset: the fleet has no results.");
    }),
);
