import { printJson, remark, say } from "../lib/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/cli/program.ts";
import { resume } from "../lib/operations/pause.ts";
import { fleetStatus } from "../lib/operations/status.ts";
import { countsText } from "../lib/render/summary.ts";
import { listSome } from "../lib/system/text.ts";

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
