import type { RelaunchOptions } from "../lib/engine/control/relaunch.ts";
import { relaunch } from "../lib/engine/control/relaunch.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { caller } from "../lib/interfaces/cli/caller.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { showWorker } from "../lib/interfaces/cli/worker-outcome.ts";

run(
  fleetCommand("relaunch-worker")
    .argument("<id>", "the one worker to run again")
    .option("--continue", "go on in the same conversation, with a new cap")
    .option("--message <text>", "what to say to it, with --continue")
    .option("--fresh", "start over in a new workspace; the old branch is kept under another name")
    .option("--json", "print the worker's status as JSON")
    .action(async (fleet: Fleet, id: string, options: JsonOption & RelaunchOptions) => {
      await relaunch(fleet, caller, id, options);
      await showWorker(fleet, id, "Relaunched:", options);
    }),
);
