import { listSome } from "../../system/text/text.ts";
import type { Worker } from "../definition/definition.ts";
import { isCandidate } from "../definition/judges.ts";
import type { JournalEvent } from "../journal/events.ts";
import { type FleetState, isSkipped, outcomeOf, wasInterrupted } from "../journal/state.ts";
import { withMembers } from "../scheduler/members.ts";
import { ordersOf } from "../scheduler/order.ts";
import { outdatedDecision } from "../scheduler/outdated-decision.ts";
import { staleWorkers } from "../scheduler/stale.ts";
import { changeFinder } from "../stale/changes.ts";
import type { Pin } from "../state-dir/pin.ts";
import { queue } from "./change.ts";
import { eventsToRun } from "./rounds.ts";

export interface SelectionOptions {
  /** Stops what runs, and runs every worker again, also those that are DONE. */
  forceRelaunch?: boolean;
  /** Also reruns the DONE workers that are stale. Default: `rerun_stale` in fleet.json. */
  stale?: boolean;
}

/** Which workers a launch queues. */
export interface Selection {
  /** In file order. */
  workers: Worker[];
  /** Those of them that are DONE, and run only if they are still stale once their dependencies have ended. With the reasons. */
  ifStale: Map<string, string>;
  /** The events that queue them. */
  events: JournalEvent[];
  /** The stale workers that are kept, with the reasons. */
  keptStale: Map<string, string>;
}

export function selectWorkers(root: string, pinned: Pin, state: FleetState, options: SelectionOptions): Selection {
  const { definition, sources } = withMembers(pinned, state);
  if (options.forceRelaunch) {
    const workers = definition.workers.filter(({ judges }) => judges === undefined);
    return { workers, events: queue(workers.map(({ id }) => id)), ifStale: new Map(), keptStale: new Map() };
  }
  const stale = staleWorkers(definition, state, changeFinder(root, sources, state).findChange);
  const rerunsStale = options.stale ?? definition.config.rerun_stale;
  const selected = new Set<string>();
  const ifStale = new Map<string, string>();
  for (const worker of ordersOf(definition).topological) {
    const { id, depends_on, group } = worker;
    const record = state.workers.get(id);
    const outcome = outcomeOf(record);
    if (worker.judges !== undefined) {
      if (wasInterrupted(record)) selected.add(id);
      continue;
    }
    if (isCandidate(worker) && isSkipped(outcome)) continue;
    const upstream = depends_on.filter((dependency) => selected.has(dependency));
    const inCase = upstream.length > 0 ? `if the result of ${listSome(upstream, 3)} changes` : undefined;
    if (record?.queued ? record.queued.ifStale : record?.override?.wasDone)
      ifStale.set(id, inCase ?? "if it is still stale");
    else if (outcome?.status !== "DONE") {
      // Accepting a group means going on without the members that did not succeed.
      const isGivenUp = outcome && group !== null && state.workers.get(group)?.override?.kind === "accepted";
      if (!isGivenUp) selected.add(id);
    } else if (worker.for_each || record?.tally || isSkipped(outcome)) {
      // Deciding again costs nothing, and what it then starts has never run.
      if (inCase || outdatedDecision(worker, state)) selected.add(id);
    } else if (rerunsStale && (stale.has(id) || inCase)) ifStale.set(id, stale.get(id) ?? (inCase as string));
    if (ifStale.has(id)) selected.add(id);
  }
  // The candidates that lost run again if the one that won does, since the pick was made among results of the same task.
  for (const { id, group } of definition.workers.filter(isCandidate)) {
    const reason = ifStale.get(state.workers.get(group ?? "")?.winner?.id ?? "");
    if (reason === undefined || selected.has(id)) continue;
    selected.add(id);
    ifStale.set(id, reason);
  }
  const workers = definition.workers.filter(({ id }) => selected.has(id));
  const conditional: JournalEvent[] =
    ifStale.size > 0 ? [{ type: "queued", workers: [...ifStale.keys()], ifStale: true }] : [];
  return {
    workers,
    events: [
      ...eventsToRun(
        state,
        workers.filter(({ id }) => !ifStale.has(id)),
      ),
      ...conditional,
    ],
    ifStale,
    keptStale: new Map([...stale].filter(([id]) => !selected.has(id))),
  };
}
