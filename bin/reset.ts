import { printJson, say } from "../lib/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/cli/program.ts";
import { reset } from "../lib/operations/reset.ts";

run(
  fleetCommand("reset")
    .option("--json", "print JSON")
    .action(async (root: string, { json }: JsonOption) => {
      const archive = await reset(root);
      if (json) printJson({ archive });
      else say(archive ? `Moved the results to ${archive}` : "Nothing to reset: the fleet has no results.");
    }),
);
