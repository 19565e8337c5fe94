import type { ResumeOptions } from "../lib/engine/control/pause.ts";
import { resume } from "../lib/engine/control/pause.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { fleetStatus } from "../lib/engine/status/fleet-status.ts";
import { caller } from "../lib/interfaces/cli/caller.ts";
import { printJson, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { countsText } from "../lib/interfaces/render/summary.ts";
import { listSome } from "../lib/system/text/text.ts";

run(
  fleetCommand("resume")
    .option("--lost", "also rerun the workers that are FAILED lost")
    .option("--json", "print the status as JSON")
    .action(async (fleet: Fleet, { lost, json }: JsonOption & ResumeOptions) => {
      const rerun = await resume(fleet, caller, { lost });
      const status = await fleetStatus(fleet);
      if (json) return printJson(status);
      say(`Resumed: ${countsText(status)}.`, ...(rerun.length > 0 ? [`Rerunning ${listSome(rerun, 20)}.`] : []));
    }),
);
