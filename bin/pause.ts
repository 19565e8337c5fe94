import { pause } from "../lib/engine/control/pause.ts";
import { fleetStatus } from "../lib/engine/status/fleet-status.ts";
import { printJson, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";

run(
  fleetCommand("pause")
    .option("--json", "print the status as JSON")
    .action(async (root: string, { json }: JsonOption) => {
      await pause(root);
      if (json) return printJson(await fleetStatus(root));
      say("Paused: running workers go on, and nothing new starts until `fleet resume`.");
    }),
);
