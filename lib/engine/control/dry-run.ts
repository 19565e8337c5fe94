import { round } from "../../system/text/format.ts";
import type { Definition } from "../definition/definition.ts";
import { hostsOf } from "../definition/host.ts";
import type { Fleet } from "../fleet.ts";
import { fleetSpend } from "../journal/state.ts";
import { providerNamed } from "../providers/catalog.ts";
import { capOf } from "../scheduler/capacity.ts";
import type { Caller } from "./caller.ts";
import type { LaunchOptions } from "./launch.ts";
import { type Account, accountsOf } from "./payers.ts";
import { firstCwdOf, firstRequestOf, launchNotes, missingPrograms } from "./preflight.ts";
import { selectWorkers } from "./selection.ts";
import { validateForStart } from "./validate.ts";

export interface DryRun {
  definition: Definition;
  /** The workers that would run. Their command lines and folders are as on this machine. */
  workers: { id: string; argv: string[]; cwd: string; hosts: string[]; max_budget_usd: number }[];
  /** What would pay for those workers. */
  accounts: Account[];
  /** Null if an agent has no cap. */
  max_cost_usd: number | null;
}

/** Returns what `launch` would run, and the most that it could cost. */
export async function dryRun(fleet: Fleet, caller: Caller, options: LaunchOptions = {}): Promise<DryRun> {
  const { root } = fleet;
  const pin = await validateForStart(fleet, caller, "preview", options.vars);
  const { definition } = pin;
  const state = await fleet.state(definition);
  const { workers } = selectWorkers(root, pin, state, options);
  for (const missing of missingPrograms(workers)) caller.log(`warning: ${missing}`);
  for (const note of launchNotes(root, definition, workers)) caller.log(note);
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
    accounts: accountsOf(root, workers),
    max_cost_usd: caps.includes(0) ? null : round(maxCost(caps, definition, fleetSpend(state))),
  };
}

/** Under a soft budget, every slot may have been filled just before the budget was reached. */
function maxCost(caps: number[], { config }: Definition, spent: number): number {
  const sum = (amounts: number[]): number => amounts.reduce((total, usd) => total + usd, 0);
  if (config.max_budget_fleet === 0) return sum(caps);
  const left = Math.max(0, config.max_budget_fleet - spent);
  const inFlight =
    config.fleet_budget_mode === "hard" || left === 0
      ? []
      : caps.toSorted((a, b) => b - a).slice(0, config.max_concurrent);
  return Math.min(sum(caps), left + sum(inFlight));
}
