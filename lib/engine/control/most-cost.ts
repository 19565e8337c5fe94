import { formatCap, round } from "../../system/text/format.ts";
import { plural } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import { providerNamed } from "../providers/catalog.ts";
import { capOf, EPSILON_USD } from "../scheduler/capacity.ts";
import { descendantsOf } from "../scheduler/order.ts";
import type { Forecast } from "./forecast.ts";

// The most that a launch can cost. A group whose list is not known yet counts with `max_items` members.

const sum = (amounts: number[]): number => amounts.reduce((total, usd) => total + usd, 0);

/** Returns the cap of a worker, or that of each of a group's members. */
export const capOfEach = (worker: Worker): number => capOf({ ...worker, for_each: null });

/** Returns each agent that may start. A group is there once for each member that it may get. */
function agentsIn({ workers, groups }: Forecast): Worker[] {
  const unlisted = groups.flatMap(({ group, toRun }) =>
    group.for_each?.items ? [] : Array<Worker>(toRun).fill(group),
  );
  return [...workers, ...unlisted].filter(({ provider }) => providerNamed(provider).isAgent);
}

/** Returns null if an agent has no cap. Under a soft budget, every slot may have been filled just before the budget was reached. */
export function mostCost(forecast: Forecast, spent: number): number | null {
  const { config } = forecast.definition;
  const caps = agentsIn(forecast).map(capOfEach);
  if (caps.includes(0)) return null;
  if (config.max_budget_fleet === 0) return round(sum(caps));
  const left = Math.max(0, config.max_budget_fleet - spent);
  const inFlight =
    config.fleet_budget_mode === "hard" || left === 0
      ? []
      : caps.toSorted((a, b) => b - a).slice(0, config.max_concurrent);
  return round(Math.min(sum(caps), left + sum(inFlight)));
}

/** Returns a warning for each group that the fleet's budget may stop halfway. */
export function budgetWarnings(forecast: Forecast, spent: number): string[] {
  const { definition, groups } = forecast;
  const { max_budget_fleet: budget, fleet_budget_mode: mode } = definition.config;
  if (budget === 0) return [];
  const agents = agentsIn(forecast);
  return groups.flatMap(({ group, toRun }) => {
    const cap = capOfEach(group);
    const later = new Set([group.id, ...descendantsOf(definition, group.id)]);
    const others = sum(agents.filter((agent) => !later.has(agent.group ?? agent.id)).map(capOfEach));
    const left = Math.max(0, budget - spent - others);
    if (toRun * cap <= left + EPSILON_USD) return [];
    const members = `${group.for_each?.items ? "" : "up to "}${plural(toRun, "member")} at ${formatCap(cap)} each`;
    const after = others > 0 ? " after the caps of the workers before and beside it" : "";
    return (
      `warning: at its most, the group ${group.id} does not fit the fleet's ${mode} budget: ${members} can cost ` +
      `${formatCap(round(toRun * cap))}, and ${formatCap(round(left))} of ${formatCap(budget)} is left${after}. ` +
      'Members for which nothing is left will be BLOCKED until you raise "max_budget_fleet".'
    );
  });
}
