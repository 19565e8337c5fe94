import { cycleIn, findCyclicComponents } from "../../engine/definition/index.ts";
import { badInput } from "../../system/errors.ts";
import type { Relation } from "./imported.ts";
import type { Ticket } from "./tracker.ts";

/** A worker that the fleet already has, or that this import adds. */
export interface WorkerNode {
  id: string;
  ticket: string | null;
  depends_on: string[];
  hasStarted: boolean;
}

interface Edges {
  /** The ids to add to each worker's `depends_on`, by that worker's id. */
  added: Map<string, string[]>;
  relations: Relation[];
  /** The open blockers that have no worker. */
  outside: { ticket: string; blocked_by: string }[];
}

const keyOf = (ticket: string, blocker: string): string => `${ticket}\n${blocker}`;

/**
 * Turns the tickets' "blocked by" relations into dependencies between workers. A relation becomes a dependency only once, as soon
 * as both tickets have workers and unless the blocked one has started. Throws if the result has a cycle.
 */
export function edgesFor(workers: WorkerNode[], tickets: Ticket[], earlier: Relation[]): Edges {
  const byRef = new Map(workers.map((worker) => [worker.ticket, worker]));
  const fetched = new Set(tickets.map(({ ref }) => ref));
  const kept = earlier.filter(({ ticket, isLinked }) => isLinked || !fetched.has(ticket));
  const relations = new Map(kept.map((relation) => [keyOf(relation.ticket, relation.blocker), { ...relation }]));
  const outside: Edges["outside"] = [];
  for (const { ref: ticket, label, blockedBy } of tickets.filter(({ ref }) => byRef.has(ref))) {
    for (const blocker of new Map(blockedBy.filter(({ isOpen }) => isOpen).map((one) => [one.ref, one])).values()) {
      const key = keyOf(ticket, blocker.ref);
      if (!relations.has(key)) relations.set(key, { ticket, blocker: blocker.ref, isLinked: false });
      if (!byRef.has(blocker.ref)) outside.push({ ticket: label, blocked_by: blocker.label });
    }
  }

  const added: Edges["added"] = new Map();
  for (const relation of relations.values()) {
    const [worker, blocker] = [byRef.get(relation.ticket), byRef.get(relation.blocker)];
    if (relation.isLinked || !worker || !blocker || worker.hasStarted) continue;
    relation.isLinked = true;
    if (!worker.depends_on.includes(blocker.id)) added.set(worker.id, [...(added.get(worker.id) ?? []), blocker.id]);
  }
  refuseCycle(workers, added, tickets);
  return { added, relations: [...relations.values()], outside };
}

function refuseCycle(workers: WorkerNode[], added: Edges["added"], tickets: Ticket[]): void {
  const indexes = new Map(workers.map(({ id }, index) => [id, index]));
  const dependencies = workers.map(({ id, depends_on }) =>
    [...depends_on, ...(added.get(id) ?? [])].flatMap((need) => indexes.get(need) ?? []),
  );
  const [component] = findCyclicComponents(dependencies);
  if (!component) return;
  const names = cycleIn(component, dependencies)
    .flatMap((index) => workers[index] ?? [])
    .map(({ id, ticket }) => tickets.find(({ ref }) => ref === ticket)?.label ?? id);
  throw badInput(`these wait for each other in a cycle: ${[...names, names[0]].join(" → ")}. Nothing was written.`);
}
