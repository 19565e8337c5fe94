import { pause } from "../lib/engine/control/pause.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { fleetStatus } from "../lib/engine/status/fleet-status.ts";
import { caller } from "../lib/interfaces/cli/caller.ts";
import { printJson, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";

run(
  fleetCommand("pause")
    .option("--json", "print the status as JSON")
    .action(async (fleet: Fleet, { json }: JsonOption) => {
      await pause(fleet, caller);
      if (json) return printJson(await fleetStatus(fleet));
      say("Paused: running workers go on, and nothing new starts until `fleet resume`.");
    }),
);
