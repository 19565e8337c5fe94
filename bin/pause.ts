import { say } from "../lib/cli/output.ts";
import { fleetCommand, run } from "../lib/cli/program.ts";
import { pause } from "../lib/operations/pause.ts";

run(
  fleetCommand("pause").action(async (root: string) => {
    await pause(root);
    say("Paused: running workers go on, and nothing new starts until `fleet resume`.");
  }),
);
