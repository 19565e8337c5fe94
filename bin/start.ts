import { start } from "../lib/engine/control/start.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { caller } from "../lib/interfaces/cli/caller.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { showWorker } from "../lib/interfaces/cli/worker-outcome.ts";

run(
  fleetCommand("start")
    .argument("<id>", "a held worker")
    .option("--json", "print the worker's status as JSON")
    .action(async (fleet: Fleet, id: string, options: JsonOption) => {
      await start(fleet, caller, id);
      await showWorker(fleet, id, "Released:", options);
    }),
);
