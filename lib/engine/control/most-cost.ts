import { formatCap, round } from "../../system/text/format.ts";
import { plural } from "../../system/text/text.ts";
import { obeysCap } from "../definition/cap.ts";
import type { Worker } from "../definition/definition.ts";
import { capOf, EPSILON_USD } from "../scheduler/capacity.ts";
import { descendantsOf, ordersOf } from "../scheduler/order.ts";
import type { Forecast } from "./forecast.ts";
import { judgeAhead, reviewersAhead } from "./involved.ts";

// The most that a launch can cost. A group whose list is not known yet counts with `max_items` members. A reviewer and
// an optimisation have one cap for all of their rounds, and the workers of a loop have theirs again in each round.

/** What one agent may spend. */
export interface Allowance {
  /** The declared worker that it is, is a member of, or judges. */
  owner: string;
  /** The judge of the owner's loop, if there is one. */
  loop: string | undefined;
  /** 0 means no cap. */
  cap: number;
  /** How often it can spend its cap. */
  times: number;
}

const sum = (amounts: number[]): number => amounts.reduce((total, usd) => total + usd, 0);

const totalOf = (allowances: Allowance[]): number => round(sum(allowances.map(({ cap, times }) => cap * times)));

/** Returns the most that these agents can spend, or null if one has no cap. */
export const mostSpentBy = (allowances: Allowance[]): number | null =>
  allowances.some(({ cap }) => cap === 0) ? null : totalOf(allowances);

/** Returns the cap of a worker, or that of each of a group's members. */
export const capOfEach = (worker: Worker): number => capOf({ ...worker, for_each: null });

/** Returns one for each agent that may start. A group's is there once for each member that it may get. */
export function allowancesIn({ definition, workers, groups }: Forecast): Allowance[] {
  const { byId } = ordersOf(definition);
  const unlisted = groups.flatMap(({ group, toRun }) =>
    group.for_each?.items ? [] : Array<Worker>(toRun).fill(group),
  );
  const allowanceOf = ({ id, group, in_loop: loop }: Worker, agent: Worker | undefined): Allowance[] => {
    if (!agent || !obeysCap(agent)) return [];
    return [{ owner: group ?? id, loop, cap: capOfEach(agent), times: byId.get(loop ?? "")?.loop?.max_rounds ?? 1 }];
  };
  const authors = [...workers, ...unlisted];
  // Its judge may be asked even if none of a group's candidates has to run again.
  const judged = new Map(
    [...authors, ...groups.map(({ group }) => group)].map((each) => [each.group ?? each.id, each]),
  );
  return [
    ...authors.flatMap((author) => [author, ...reviewersAhead(author)].flatMap((agent) => allowanceOf(author, agent))),
    ...[...judged.values()].flatMap((each) => allowanceOf(each, judgeAhead(each))),
  ];
}

/** Returns null if an agent has no cap. Under a soft budget, every slot may have been filled just before the budget was reached. */
export function mostCost(forecast: Forecast, spent: number): number | null {
  const { config } = forecast.definition;
  const allowances = allowancesIn(forecast);
  const total = mostSpentBy(allowances);
  if (total === null || config.max_budget_fleet === 0) return total;
  const left = Math.max(0, config.max_budget_fleet - spent);
  const caps = allowances.map(({ cap }) => cap).sort((a, b) => b - a);
  const inFlight = config.fleet_budget_mode === "hard" || left === 0 ? [] : caps.slice(0, config.max_concurrent);
  return round(Math.min(total, left + sum(inFlight)));
}

/** A group or a loop, as a warning describes it. */
interface Batch {
  name: string;
  /** The worker that its dependents wait for. */
  last: string;
  includes(allowance: Allowance): boolean;
  /** What makes up its cost, which is `usd`. */
  size(usd: number): string;
  parts: "Members" | "Workers";
}

/** Returns a warning for each group and each loop that the fleet's budget may stop halfway. */
export function budgetWarnings(forecast: Forecast, spent: number): string[] {
  const { definition, groups, workers } = forecast;
  const { max_budget_fleet: budget, fleet_budget_mode: mode } = definition.config;
  if (budget === 0) return [];
  const allowances = allowancesIn(forecast);
  return [...groups.map(groupBatch), ...workers.flatMap(loopBatch)].flatMap(({ name, last, includes, size, parts }) => {
    const later = new Set(descendantsOf(definition, last));
    const usd = totalOf(allowances.filter(includes));
    const others = totalOf(allowances.filter((each) => !includes(each) && !later.has(each.owner)));
    const left = Math.max(0, budget - spent - others);
    if (usd <= left + EPSILON_USD) return [];
    const after = others > 0 ? " after the caps of the workers before and beside it" : "";
    return (
      `warning: at its most, ${name} does not fit the fleet's ${mode} budget: ${size(usd)} can cost ` +
      `${formatCap(usd)}, and ${formatCap(round(left))} of ${formatCap(budget)} is left${after}. ` +
      `${parts} for which nothing is left will be BLOCKED until you raise "max_budget_fleet".`
    );
  });
}

function groupBatch({ group, toRun }: Forecast["groups"][number]): Batch {
  const { id, for_each, candidates, pick, review } = group;
  const size = (usd: number): string => {
    if (candidates) return `${plural(toRun, "candidate")}${pick?.judge ? " and their judge" : ""}`;
    const each = `${formatCap(round(usd / toRun))} each${review ? ", with their reviewers," : ""}`;
    return `${for_each?.items ? "" : "up to "}${plural(toRun, "member")} at ${each}`;
  };
  return { name: `the group ${id}`, last: id, includes: ({ owner }) => owner === id, size, parts: "Members" };
}

function loopBatch({ id, loop }: Worker): Batch[] {
  if (!loop) return [];
  const size = (usd: number): string =>
    `${plural(loop.max_rounds, "round")} at ${formatCap(round(usd / loop.max_rounds))} each`;
  return [
    { name: `the loop of ${id}`, last: id, includes: (allowance) => allowance.loop === id, size, parts: "Workers" },
  ];
}
