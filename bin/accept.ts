import { accept, describeAcceptance } from "../lib/engine/control/accept.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { fleetStatus } from "../lib/engine/status/fleet-status.ts";
import { caller } from "../lib/interfaces/cli/caller.ts";
import { printJson, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, interruption, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { showWorker } from "../lib/interfaces/cli/worker-outcome.ts";

run(
  fleetCommand("accept")
    .argument("<id>", "an ended worker whose work is good enough")
    .option("--merge", 'with "merge": "auto", merge the work of a KILLED worker too')
    .option("--no-merge", "leave the work of a FAILED worker unmerged")
    .option("--json", "print the worker's status as JSON")
    .action(async (fleet: Fleet, id: string, { merge, json }: JsonOption & { merge?: boolean }) => {
      const acceptance = await accept(fleet, caller, id, { merge, signal: interruption() });
      if (json) {
        const { workers } = await fleetStatus(fleet);
        return printJson({ ...workers.find((worker) => worker.id === id), acceptance });
      }
      const { result, detail } = acceptance;
      if (result !== "accepted" && detail) return say(describeAcceptance(id, acceptance));
      await showWorker(fleet, id, result === "accepted" ? "Accepted:" : "Nothing to accept:", {});
      if (detail) say(detail);
    }),
);
