import { badInput, conflict, notFound } from "../../system/errors.ts";
import { listSome } from "../../system/text/text.ts";
import type { Roster, Worker } from "../definition/definition.ts";
import { nearest } from "../definition/diagnostics/nearest.ts";
import type { Journal } from "../journal/journal.ts";
import type { FleetState } from "../journal/state.ts";
import { recoverAbandoned } from "../runner/recovery/recovery.ts";
import { FleetReader } from "../status/reader.ts";

/** Takes a remark for the operator that is no result: a warning, a change, what is being waited for. */
export type Notify = (text: string) => void;

/** Checks the state, and throws if it does not allow the operation. What it returns carries the operation out. */
export type Decision<T> = (state: FleetState) => (journal: Journal) => T;

/**
 * The frame of every operation that changes a fleet. The decision is made twice: on a plain look, so that a refusal
 * leaves the folder untouched, and again under the lock, once what earlier processes left undone is on record.
 */
export async function operate<T>(root: string, definition: Roster, decision: Decision<T>): Promise<T> {
  if (process.env.FLEET_FAR_AGENT || process.env.FLEET_FAR_STEP)
    throw badInput("a fleet is changed only on the machine that runs it, and this worker is on another host.");
  const reader = new FleetReader(root);
  const { journal } = reader;
  const seen = await reader.state(definition);
  const history = seen.id === null ? await reader.history(definition) : [];
  const stillRunning = history.flatMap((entry) => (entry.type === "started" && entry.runner ? entry.worker : []));
  if (stillRunning.length > 0) {
    throw conflict(
      `the dag-fleet scripts are still running ${listSome(stillRunning)}. Wait for them, or stop them with their kill.sh.`,
    );
  }
  decision(seen);

  journal.makeRoom();
  await recoverAbandoned(journal, definition);
  return journal.decide((state) => {
    if (state.id === null) journal.begin(history);
    return decision(journal.read())(journal);
  });
}

export function workerNamed({ workers, name }: Roster, id: string): Worker {
  const worker = workers.find((each) => each.id === id);
  if (worker) return worker;
  const ids = workers.map((each) => each.id);
  const guess = nearest(id, ids);
  throw notFound(
    `fleet "${name}" has no worker "${id}". ${guess ? `Did you mean "${guess}"?` : `It has ${listSome(ids)}.`}`,
  );
}
