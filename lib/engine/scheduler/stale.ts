import type { Definition } from "../definition/definition.ts";
import { type FleetState, latestAttempt, outcomeOf } from "../journal/state.ts";
import { ordersOf } from "./order.ts";

/**
 * Returns the DONE workers that are out of date, each with the dependencies that make it so. A worker is out of date if
 * a dependency has run again since, or is itself out of date.
 */
export function staleWorkers(definition: Definition, state: FleetState): Map<string, string[]> {
  const stale = new Map<string, string[]>();
  for (const { id, depends_on } of ordersOf(definition).topological) {
    const record = state.workers.get(id);
    if (outcomeOf(record)?.status !== "DONE") continue;
    const position = (record?.override ?? record?.attempts.at(-1))?.position ?? 0;
    const isNewer = (dependency: string): boolean => (latestAttempt(state, dependency)?.position ?? 0) > position;
    const causes = depends_on.filter((dependency) => isNewer(dependency) || stale.has(dependency));
    if (causes.length > 0) stale.set(id, causes);
  }
  return stale;
}
