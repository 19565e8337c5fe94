import { notFound } from "../../system/errors.ts";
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
