import type { Definition, Worker } from "../definition/definition.ts";
import { hostsOf } from "../definition/host.ts";
import { candidatesOf, isCandidate } from "../definition/judges.ts";
import type { Fleet } from "../fleet.ts";
import { fleetSpend } from "../journal/state.ts";
import { providerNamed } from "../providers/catalog.ts";
import type { StatusReason } from "../status/schemas/fields.ts";
import { statusOfOutcome } from "../status/worker-status.ts";
import type { Caller } from "./caller.ts";
import { describeGroup, type Forecast, forecastOf, standingFor } from "./forecast.ts";
import { involvedIn, judgeAhead, reviewersAhead } from "./involved.ts";
import type { LaunchOptions } from "./launch.ts";
import { type Allowance, allowancesIn, budgetWarnings, capOfEach, mostCost, mostSpentBy } from "./most-cost.ts";
import { type Account, accountsOf } from "./payers.ts";
import { firstCwdOf, firstRequestOf, launchNotes, missingPrograms } from "./preflight.ts";
import { refusedProjects } from "./project-check.ts";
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

/** How a worker and its reviewers would start. */
export type PlannedWork = PlannedStart & { reviewers: PlannedStart[] };

/** The bound of a worker's review or optimisation, or of the loop that it judges. */
interface PlannedRounds {
  id: string;
  kind: "review" | "loop" | "optimize";
  max_rounds: number;
  /** Only a loop has this, since only its workers get their caps anew in each round. Null if an agent has no cap. */
  max_cost_usd?: number | null;
}

export interface DryRun {
  /** As in `Forecast`. */
  definition: Definition;
  /** The workers that would run, with the members that are known. */
  workers: (PlannedWork & { group: string | null })[];
  /**
   * The start is that of each member, or of the first candidate. `max_cost_usd` is the sum of the caps of the members,
   * their reviewers and their judge, and null if one has none.
   */
  groups: (PlannedWork & QueuedGroup & { max_cost_usd: number | null; judge: PlannedStart | null })[];
  rounds: PlannedRounds[];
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
  const involved = involvedIn(selection.workers);
  for (const obstacle of [...missingPrograms(involved), ...refusedProjects(root, involved)])
    caller.log(`warning: ${obstacle}`);
  for (const note of [...launchNotes(root, definition, starting), ...budgetWarnings(forecast, spent)]) caller.log(note);
  const allowances = allowancesIn(forecast);
  return {
    definition,
    workers: workers.map((worker) => ({ ...workOf(root, worker), group: worker.group })),
    groups: forecast.groups.map((queued) => {
      const { group } = queued;
      const member = candidatesOf(group)[0] ?? { ...group, id: `${group.id}.MEMBER` };
      const judge = judgeAhead(group);
      return {
        ...startOf(root, group.isolation === "none" ? group : member),
        reviewers: workOf(root, member).reviewers,
        ...describeGroup(queued),
        max_cost_usd: mostSpentBy(allowances.filter(({ owner }) => owner === group.id)),
        judge: judge ? startOf(root, judge) : null,
      };
    }),
    rounds: roundsOf(forecast, allowances),
    reruns,
    stale: forecast.keptStale,
    decided: [...decided].map(([id, outcome]) => ({ id, ...statusOfOutcome(outcome) })),
    accounts: accountsOf(root, involvedIn(starting)),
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

const workOf = (root: string, worker: Worker): PlannedWork => ({
  ...startOf(root, worker),
  reviewers: reviewersAhead(worker).map((reviewer) => startOf(root, reviewer)),
});

function roundsOf(forecast: Forecast, allowances: Allowance[]): PlannedRounds[] {
  const declared = standingFor(forecast).filter(({ candidates }) => !candidates);
  return [...declared, ...forecast.workers.filter(isCandidate)].flatMap((worker) =>
    (["review", "loop", "optimize"] as const).flatMap((kind) => {
      const { id, [kind]: bound } = worker;
      if (!bound) return [];
      const cost = kind === "loop" && { max_cost_usd: mostSpentBy(allowances.filter(({ loop }) => loop === id)) };
      return { id, kind, max_rounds: bound.max_rounds, ...cost };
    }),
  );
}
