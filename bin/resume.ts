import { resume } from "../lib/engine/control/pause.ts";
import { fleetStatus } from "../lib/engine/status/fleet-status.ts";
import { printJson, remark, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import { countsText } from "../lib/interfaces/render/summary.ts";
import { listSome } from "../lib/system/text/text.ts";

run(
  fleetCommand("resume")
    .option("--lost", "also rerun the workers that are FAILED lost")
    .option("--json", "print the status as JSON")
    .action(async (root: string, { lost, json }: JsonOption & { lost?: boolean }) => {
      const rerun = await resume(root, { rerunsLost: lost }, remark);
      const status = await fleetStatus(root);
      if (json) return printJson(status);
      say(`Resumed: ${countsText(status)}.`, ...(rerun.length > 0 ? [`Rerunning ${listSome(rerun, 20)}.`] : []));
    }),
);
