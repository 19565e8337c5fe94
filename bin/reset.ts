import { reset } from "../lib/engine/control/reset.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { caller } from "../lib/interfaces/cli/caller.ts";
import { printJson, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";

run(
  fleetCommand("reset")
    .option("--json", "print JSON")
    .action(async (fleet: Fleet, { json }: JsonOption) => {
      const archive = await reset(fleet, caller);
      if (json) printJson({ archive });
      else say(archive ? `Moved the results to ${archive}` : "Nothing to reset: the fleet has no results.");
    }),
);
