import { accept } from "../lib/engine/control/accept.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { caller } from "../lib/interfaces/cli/caller.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { showWorker } from "../lib/interfaces/cli/worker-outcome.ts";

run(
  fleetCommand("accept")
    .argument("<id>", "a FAILED or KILLED worker whose work is good enough")
    .option("--json", "print the worker's status as JSON")
    .action(async (fleet: Fleet, id: string, options: JsonOption) => {
      await showWorker(fleet, id, (await accept(fleet, caller, id)) ? "Accepted:" : "Nothing to accept:", options);
    }),
);
