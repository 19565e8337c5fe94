import { round } from "../../system/text/format.ts";
import type { Definition } from "../definition/definition.ts";
import { hostsOf } from "../definition/host.ts";
import { fleetSpend } from "../journal/state.ts";
import { providerNamed } from "../providers/catalog.ts";
import { capOf } from "../scheduler/capacity.ts";
import { FleetReader } from "../status/reader.ts";
import { admit } from "./admit.ts";
import { toRun } from "./launch.ts";
import type { Notify } from "./operate.ts";
import { firstCwdOf, firstRequestOf, launchNotes, missingPrograms } from "./preflight.ts";

export interface DryRun {
  definition: Definition;
  /** The workers that would run. Their command lines and folders are as on this machine. */
  workers: { id: string; argv: string[]; cwd: string; hosts: string[]; max_budget_usd: number }[];
  /** Null where an agent has no cap. */
  max_cost_usd: number | null;
}

export async function dryRun(root: string, { rerunsAll = false }, notify: Notify): Promise<DryRun> {
  const pin = await admit(root, { isLaunch: true, isDry: true }, notify);
  const { definition } = pin;
  const state = await new FleetReader(root).state(definition);
  const workers = toRun(definition, state, rerunsAll);
  const missing = missingPrograms(workers).map((text) => `warning: ${text}`);
  [...missing, ...launchNotes(root, definition, workers)].forEach(notify);
  const caps = workers.filter(({ provider }) => providerNamed(provider).isAgent).map(capOf);
  return {
    definition,
    workers: workers.map((worker) => ({
      id: worker.id,
      argv: providerNamed(worker.provider).invocation(firstRequestOf(root, worker)).argv,
      cwd: firstCwdOf(root, worker),
      hosts: hostsOf(worker).map(({ name }) => name),
      max_budget_usd: capOf(worker),
    })),
    max_cost_usd: caps.includes(0) ? null : round(mostCost(caps, definition, fleetSpend(state))),
  };
}

/** Under a soft budget, every slot can have been filled just before the budget was reached. */
function mostCost(caps: number[], { config }: Definition, spent: number): number {
  const sum = (amounts: number[]): number => amounts.reduce((total, usd) => total + usd, 0);
  if (config.max_budget_fleet === 0) return sum(caps);
  const left = Math.max(0, config.max_budget_fleet - spent);
  const inFlight =
    config.fleet_budget_mode === "hard" || left === 0
      ? []
      : caps.toSorted((a, b) => b - a).slice(0, config.max_concurrent);
  return Math.min(sum(caps), left + sum(inFlight));
}
