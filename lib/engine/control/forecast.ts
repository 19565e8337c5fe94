import { listSome } from "../../system/text/text.ts";
import type { Definition, Worker } from "../definition/definition.ts";
import type { Reference } from "../definition/templates.ts";
import type { Outcome } from "../journal/events.ts";
import { membersOf } from "../journal/groups.ts";
import { stateAfter } from "../journal/next-state.ts";
import { type FleetState, isSkipped, outcomeOf } from "../journal/state.ts";
import { type Decision, decisionFor } from "../scheduler/decisions.ts";
import { withMembers, withoutMembers } from "../scheduler/members.ts";
import { ordersOf } from "../scheduler/order.ts";
import { shapingDependencies } from "../scheduler/results.ts";
import { mustRunAgain } from "../scheduler/stale.ts";
import { changeFinder } from "../stale/changes.ts";
import type { Pin } from "../state-dir/pin.ts";
import type { Launched, QueuedGroup, Rerun } from "./results.ts";
import type { Selection } from "./selection.ts";

/** What a launch will do, as far as that can be known before anything runs. */
export interface Forecast {
  /** It has the members of each group whose list is known. The other groups have no members, and null for `items`. */
  definition: Definition;
  /** The workers that may get an attempt, in the definition's order. No group, reviewer or judge of candidates is among them. */
  workers: Worker[];
  /** The groups that are queued, each with the most members that may run. */
  groups: { group: Worker; toRun: number }[];
  /** The workers that are DONE now, and may run again. */
  reruns: Rerun[];
  /** The stale workers that do not run. */
  keptStale: Launched["stale"];
  /** The workers that will be skipped or stay so, and those that will fail without an attempt. */
  decided: Map<string, Outcome>;
}

export function forecastOf(root: string, pinned: Pin, state: FleetState, selection: Selection): Forecast {
  const declared = withoutMembers(pinned);
  const { next, decided } = decideAhead(declared.definition, stateAfter(state, selection.events));
  const { definition, sources } = withKnownMembers(declared, next);
  const { findChange } = changeFinder(root, sources, state);
  const selected = new Set(selection.workers.map(({ id }) => id));
  const changing = new Set(decided.keys());
  const reruns: Rerun[] = [];
  for (const worker of ordersOf(definition).topological) {
    const { id, for_each } = worker;
    const record = next.workers.get(id);
    if (for_each && selected.has(id)) changing.add(id);
    if (for_each || worker.judges !== undefined || outcomeOf(record)) continue;
    if (record?.queued?.ifStale) {
      const upstream = shapingDependencies(worker).filter((on) => changing.has(on));
      const isCertain = mustRunAgain(worker, state, findChange);
      if (!isCertain && upstream.length === 0) continue;
      const change = record.fingerprint && findChange(worker, record.fingerprint);
      const reason = isCertain
        ? (change ?? "its dependencies changed")
        : `the result of ${listSome(upstream, 3)} changes`;
      reruns.push({ id, reason, conditional: !isCertain });
    }
    changing.add(id);
  }

  // The next round of a loop also runs those of its workers that are DONE.
  const loops = new Set(
    definition.workers.flatMap(({ id, in_loop }) => (in_loop && changing.has(id) && !decided.has(id) ? in_loop : [])),
  );
  const pending = definition.workers.filter(
    ({ id, in_loop = "" }) => (changing.has(id) || loops.has(in_loop)) && !decided.has(id),
  );
  const workers = pending.filter(({ for_each }) => !for_each);
  const groups = pending.flatMap((group) => {
    if (!group.for_each) return [];
    const { items, max_items } = group.for_each;
    return { group, toRun: items ? workers.filter((worker) => worker.group === group.id).length : max_items };
  });
  const unlisted = new Set(groups.flatMap(({ group }) => (group.for_each?.items ? [] : group.id)));
  for (const member of selection.workers.filter(
    ({ id, group }) => unlisted.has(group ?? "") && selection.ifStale.has(id),
  )) {
    const fingerprint = state.workers.get(member.id)?.fingerprint;
    const change = fingerprint && findChange(member, fingerprint);
    if (change) reruns.push({ id: member.id, reason: `it stays in the list, since ${change}`, conditional: true });
  }
  for (const { id } of definition.workers) {
    const outcome = outcomeOf(next.workers.get(id));
    if (outcome && isSkipped(outcome)) decided.set(id, outcome);
  }
  const keptStale = definition.workers.flatMap(({ id }) => {
    const reason = changing.has(id) ? undefined : selection.keptStale.get(id);
    return reason ? { id, reason } : [];
  });
  return { definition, workers, groups, reruns, keptStale, decided };
}

/** Returns the workers that may start, with each group in place of its members. */
export const standingFor = ({ workers, groups }: Forecast): Worker[] => [
  ...workers.filter(({ group }) => group === null),
  ...groups.flatMap(({ group, toRun }) => (toRun > 0 ? group : [])),
];

export const describeGroup = ({ group: { id, for_each }, toRun }: Forecast["groups"][number]): QueuedGroup => ({
  id,
  members: for_each?.items?.length ?? null,
  to_run: toRun,
});

/** Makes each decision that depends on no result that is still to come. */
function decideAhead(declared: Definition, queued: FleetState): { next: FleetState; decided: Map<string, Outcome> } {
  let next = queued;
  const decided = new Map<string, Outcome>();
  for (const worker of ordersOf(declared).topological) {
    const decision = next.workers.get(worker.id)?.queued ? decisionAhead(worker, next) : undefined;
    if (decision) next = stateAfter(next, [decision]);
    if (decision?.type === "decided") decided.set(worker.id, decision.outcome);
  }
  return { next, decided };
}

/** A condition whose result is still to come is taken to hold. */
function decisionAhead(worker: Worker, state: FleetState): Decision | undefined {
  const { when, for_each, depends_on } = worker;
  const isKnown = (from?: Reference | null): boolean =>
    from ? outcomeOf(state.workers.get(from.worker))?.status === "DONE" : false;
  const known: Worker = {
    ...worker,
    when: isKnown(when?.from) ? when : null,
    for_each: for_each?.items || isKnown(for_each?.from) ? for_each : null,
  };
  return decisionFor(known, depends_on, state);
}

/** A group that is still queued is going to get another list, so its present members say nothing. */
function withKnownMembers(declared: Pin, state: FleetState): Pin {
  const isListed = (id: string): boolean => Boolean(state.workers.get(id)?.tally && !state.workers.get(id)?.queued);
  const workers = declared.definition.workers.map((worker): Worker => {
    const { id, for_each } = worker;
    if (!for_each || !isListed(id)) return worker;
    return { ...worker, for_each: { ...for_each, items: membersOf(state, id).map(({ item }) => item) } };
  });
  const groups = state.groups.filter(([id]) => isListed(id));
  return withMembers({ ...declared, definition: { ...declared.definition, workers } }, { ...state, groups });
}

/** Returns the definition with the members of each group whose list is known now, whatever a launch would run. */
export function withPresentMembers(pinned: Pin, state: FleetState): Definition {
  const declared = withoutMembers(pinned);
  const expansions = declared.definition.workers.flatMap((worker) => {
    const decision = worker.for_each && decisionAhead({ ...worker, when: null, depends_on: [] }, state);
    return decision?.type === "expanded" ? decision : [];
  });
  return withKnownMembers(declared, stateAfter(state, expansions)).definition;
}
