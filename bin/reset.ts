import { reset } from "../lib/engine/control/reset.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { caller } from "../lib/interfaces/cli/caller.ts";
import { printJson, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { listSome } from "../lib/system/text/text.ts";

run(
  fleetCommand("reset")
    .option("--json", "print JSON")
    .action(async (fleet: Fleet, { json }: JsonOption) => {
      const result = await reset(fleet, caller);
      if (json) return printJson(result);
      const { archive, archived_workers: children } = result;
      say(archive ? `Moved the results to ${archive}` : "Nothing to reset: the fleet has no results.");
      if (children.length > 0)
        say(
          `Moved the workers that other workers had spawned out of fleet.json and into that archive: ${listSome(children)}`,
        );
    }),
);
