import { type DryRun, dryRun } from "../lib/engine/control/dry-run.ts";
import type { LaunchOptions } from "../lib/engine/control/launch.ts";
import { launch } from "../lib/engine/control/launch.ts";
import type { Launched } from "../lib/engine/control/results.ts";
import { isOnlyLocal } from "../lib/engine/definition/host.ts";
import type { Fleet } from "../lib/engine/fleet.ts";
import { describePayer } from "../lib/engine/providers/payer.ts";
import { caller } from "../lib/interfaces/cli/caller.ts";
import { printJson, say } from "../lib/interfaces/cli/output.ts";
import { fleetCommand, type JsonOption, run } from "../lib/interfaces/cli/program.ts";
import type { VarOption } from "../lib/interfaces/cli/var-option.ts";
import { varOption } from "../lib/interfaces/cli/var-option.ts";
import { waitAndShow } from "../lib/interfaces/cli/waiting.ts";
import { renderLayers, workersByLayer } from "../lib/interfaces/render/dag.ts";
import { formatCap } from "../lib/system/text/format.ts";
import { listSome, plural, shellQuote, shorten } from "../lib/system/text/text.ts";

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

function describeLaunch({ fleet_name, queued, kept, stale, status_command, attach_command }: Launched): string[] {
  const staleOnes = listSome(
    stale.map(({ id, reason }) => `${id} (${reason})`),
    10,
  );
  const aboutStale = stale.length > 0 ? [`Stale, and kept: ${staleOnes}. --stale reruns them.`] : [];
  if (queued.length === 0 && stale.length > 0) return [`Every worker of ${fleet_name} is DONE.`, ...aboutStale];
  if (queued.length === 0)
    return [`Nothing to do: every worker of ${fleet_name} is DONE. --force-relaunch reruns them.`];
  return [
    `Launched ${fleet_name}: ${plural(queued.length, "worker")} to run (${listSome(queued, 20)}).`,
    ...(kept.length > 0 ? [`Kept, since DONE already: ${listSome(kept, 20)}.`] : []),
    ...aboutStale,
    `  ${status_command}`,
    `  ${attach_command}`,
  ];
}

function showDryRun({ definition, workers, accounts, max_cost_usd }: DryRun, { json }: JsonOption): void {
  const layers = workersByLayer(definition).map((layer) => layer.map(({ id }) => id));
  if (json) {
    const payers = accounts.map(({ provider, workers: ids, payer: { kind, variable, source, displaces = null } }) => ({
      provider,
      workers: ids,
      kind,
      variable,
      source,
      displaces,
    }));
    printJson({ fleet_name: definition.name, layers, workers, payers, max_cost_usd });
    return;
  }
  const byId = new Map(workers.map((worker) => [worker.id, worker]));
  const lines = renderLayers(definition, ({ id, type, command, host }) => {
    const worker = byId.get(id);
    if (!worker) return ["DONE already, and kept"];
    const cap = worker.max_budget_usd > 0 ? `cap ${formatCap(worker.max_budget_usd)}` : "no cap";
    const facts = [...(command === null ? [type, cap] : []), `in ${worker.cwd}`];
    if (!isOnlyLocal({ host })) facts.push(`on ${worker.hosts.join(" or ")}`);
    return [facts.join(", "), worker.argv.map((word) => shellQuote(shorten(word, 4000))).join(" ")];
  });
  const payers = accounts.map(
    ({ provider, payer, workers: ids }) => `${provider} (${listSome(ids, 4)}) is ${describePayer(payer)}.`,
  );
  say(...lines, "", ...payers, `The most that this can cost: ${describeMostCost(max_cost_usd)}.`);
}

function describeMostCost(usd: number | null): string {
  if (usd === null) return "no limit, since an agent has no cap";
  return usd === 0 ? formatCap(0) : `${formatCap(usd)}, plus the response with which a worker crosses its cap`;
}
