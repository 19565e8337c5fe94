import { printJson, say } from "../lib/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/cli/program.ts";
import { pause } from "../lib/operations/pause.ts";
import { fleetStatus } from "../lib/operations/status.ts";

run(
  fleetCommand("pause")
    .option("--json", "print the status as JSON")
    .action(async (root: string, { json }: JsonOption) => {
      await pause(root);
      if (json) return printJson(await fleetStatus(root));
      say("Paused: running workers go on, and nothing new starts until `fleet resume`.");
    }),
);
