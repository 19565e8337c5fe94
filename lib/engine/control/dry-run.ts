import { round } from "../../system/text/format.ts";
import type { Definition, Worker } from "../definition/definition.ts";
import { hostsOf } from "../definition/host.ts";
import type { Fleet } from "../fleet.ts";
import { fleetSpend } from "../journal/state.ts";
import { providerNamed } from "../providers/catalog.ts";
import type { StatusReason } from "../status/schemas/fields.ts";
import { statusOfOutcome } from "../status/worker-status.ts";
import type { Caller } from "./caller.ts";
import { describeGroup, forecastOf, standingFor } from "./forecast.ts";
import type { LaunchOptions } from "./launch.ts";
import { budgetWarnings, capOfEach, mostCost } from "./most-cost.ts";
import { type Account, accountsOf } from "./payers.ts";
import { firstCwdOf, firstRequestOf, launchNotes, missingPrograms } from "./preflight.ts";
import type { Launched, QueuedGroup, Rerun } from "./results.ts";
import { selectWorkers } from "./selection.ts";
import { validateForStart } from "./validate.ts";

/** How a worker would start. Its command line and folder are as on this machine. */
export interface PlannedStart {
  id: string;
  argv: string[];
  cwd: string;
  hosts: string[];
  max_budget_usd: number;
}

export interface DryRun {
  /** As in `Forecast`. */
  definition: Definition;
  /** The workers that would run, with the members that are known. */
  workers: (PlannedStart & { group: string | null })[];
  /** The start is that of each member. `max_cost_usd` is the sum of their caps, and null if they have none. */
  groups: (PlannedStart & QueuedGroup & { max_cost_usd: number | null })[];
  reruns: Rerun[];
  /** The stale workers that would be kept. */
  stale: Launched["stale"];
  /** The workers that would be skipped, or would fail without an attempt. */
  decided: ({ id: string } & StatusReason)[];
  /** What would pay for those workers. */
  accounts: Account[];
  /** Null if an agent has no cap. */
  max_cost_usd: number | null;
}

/** Returns what `launch` would run, and the most that it could cost. */
export async function dryRun(fleet: Fleet, caller: Caller, options: LaunchOptions = {}): Promise<DryRun> {
  const { root } = fleet;
  const pin = await validateForStart(fleet, caller, "preview", options.vars);
  const state = await fleet.state(pin.definition);
  const selection = selectWorkers(root, pin, state, options);
  const forecast = forecastOf(root, pin, state, selection);
  const { definition, workers, reruns, decided } = forecast;
  const spent = fleetSpend(state);
  const starting = standingFor(forecast);
  for (const missing of missingPrograms(selection.workers)) caller.log(`warning: ${missing}`);
  for (const note of [...launchNotes(root, definition, starting), ...budgetWarnings(forecast, spent)]) caller.log(note);
  return {
    definition,
    workers: workers.map((worker) => ({ ...startOf(root, worker), group: worker.group })),
    groups: forecast.groups.map((queued) => {
      const { group, toRun } = queued;
      const isUncapped = toRun > 0 && capOfEach(group) === 0 && providerNamed(group.provider).isAgent;
      return {
        ...startOf(root, group.isolation === "none" ? group : { ...group, id: `${group.id}.MEMBER` }),
        ...describeGroup(queued),
        max_cost_usd: isUncapped ? null : round(toRun * capOfEach(group)),
      };
    }),
    reruns,
    stale: forecast.keptStale,
    decided: [...decided].map(([id, outcome]) => ({ id, ...statusOfOutcome(outcome) })),
    accounts: accountsOf(root, starting),
    max_cost_usd: mostCost(forecast, spent),
  };
}

const startOf = (root: string, worker: Worker): PlannedStart => ({
  id: worker.id,
  argv: providerNamed(worker.provider).invocation(firstRequestOf(root, worker)).argv,
  cwd: firstCwdOf(root, worker),
  hosts: hostsOf(worker).map(({ name }) => name),
  max_budget_usd: capOfEach(worker),
});
