import { type DryRun, dryRun } from "../lib/engine/control/dry-run.ts";
import type { LaunchOptions } from "../lib/engine/control/launch.ts";
import { launch } from "../lib/engine/control/launch.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { caller } from "../lib/interfaces/cli/caller.ts";
import { printJson, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import type { VarOption } from "../lib/interfaces/cli/var-option.ts";
import { varOption } from "../lib/interfaces/cli/var-option.ts";
import { waitAndShow } from "../lib/interfaces/cli/waiting.ts";
import { workersByLayer } from "../lib/interfaces/render/dag.ts";
import { describeDryRun, describeLaunch } from "../lib/interfaces/render/launch.ts";

interface Options extends JsonOption, VarOption, LaunchOptions {
  wait?: boolean;
  dryRun?: boolean;
}

run(
  fleetCommand("launch")
    .option("--wait", "stay until the fleet has settled; exit 0 only if all are DONE")
    .option("--dry-run", "show the layers, the command lines, what pays and the most that it can cost; start nothing")
    .option("--force-relaunch", "stop what runs and rerun every worker, keeping the old logs")
    .option("--stale", "also rerun the DONE workers that are out of date")
    .option("--no-stale", "keep them, even if fleet.json has rerun_stale")
    .addOption(varOption())
    .option("--json", "print JSON")
    .action(async (fleet: Fleet, flags: Options) => {
      const options = { ...flags, vars: flags.var };
      if (options.dryRun) return showDryRun(await dryRun(fleet, caller, options), options);
      const launched = await launch(fleet, caller, options);
      if (!options.json) say(...describeLaunch(launched));
      if (options.wait) await waitAndShow(fleet, options);
      else if (options.json) printJson(launched);
    }),
);

function showDryRun(planned: DryRun, { json }: JsonOption): void {
  if (!json) {
    say(...describeDryRun(planned));
    return;
  }
  const { definition, accounts, ...rest } = planned;
  const layers = workersByLayer(definition).map((layer) => layer.map(({ id }) => id));
  const payers = accounts.map(({ provider, workers, payer: { kind, variable, source, displaces = null } }) => ({
    provider,
    workers,
    kind,
    variable,
    source,
    displaces,
  }));
  printJson({ fleet_name: definition.name, layers, ...rest, payers });
}
