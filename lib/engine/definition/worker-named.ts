import { badInput, notFound } from "../../system/errors.ts";
import { listSome } from "../../system/text/text.ts";
import type { Worker, WorkerGraph } from "./definition.ts";
import { nearest } from "./diagnostics/nearest.ts";

/** Returns the worker with this id, or throws an error that suggests the nearest one. */
export function workerNamed({ workers, name }: WorkerGraph, id: string): Worker {
  const worker = workers.find((each) => each.id === id);
  if (worker) return worker;
  const ids = workers.map((each) => each.id);
  const guess = nearest(id, ids);
  throw notFound(
    `fleet "${name}" has no worker "${id}". ${guess ? `Did you mean "${guess}"?` : `It has ${listSome(ids)}.`}`,
  );
}

/** Like `workerNamed`, for what needs one agent. A group has none, so its id is refused with those of its members. */
export function singleWorkerNamed(graph: WorkerGraph, id: string): Worker {
  const worker = workerNamed(graph, id);
  if (!worker.for_each) return worker;
  const members = graph.workers.flatMap((each) => (each.group === id ? each.id : []));
  const advice = members.length > 0 ? `Name one of its members: ${listSome(members)}.` : "It has no members now.";
  throw badInput(`"${id}" is a group, which runs nothing itself. ${advice}`);
}
