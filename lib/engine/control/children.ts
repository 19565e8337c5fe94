// A child is a worker that another worker spawned. It belongs to that run: it often starts from its parent's branch, and
// the parent's next run spawns its own.

import { existsSync, readFileSync } from "node:fs";
import type { Log } from "../../system/log.ts";
import { FLEET_FILE } from "../definition/parse/digest.ts";
import { parseDocument } from "../definition/parse/document.ts";
import { editJson } from "../definition/parse/edit.ts";
import { readWorkerIds } from "../definition/parse/load.ts";
import type { Fleet } from "../fleet.ts";
import type { FleetState } from "../journal/state.ts";

/** Returns the children in fleet.json, except for those that a worker who stays depends on. */
export function childrenToArchive({ paths }: Fleet, state: FleetState, log: Log): string[] {
  const isChild = (id: string): boolean => Boolean(state.workers.get(id)?.parent);
  if (![...state.workers.keys()].some(isChild) || !existsSync(paths.definition)) return [];
  const dependencies = dependenciesIn(readFileSync(paths.definition));
  const ids = [...dependencies.keys()];
  const staying = new Set(ids.filter((id) => !isChild(id)));
  for (const id of staying) {
    for (const needed of dependencies.get(id) ?? []) {
      if (staying.has(needed) || !dependencies.has(needed)) continue;
      staying.add(needed);
      log(`note: ${needed} was spawned by a worker, but stays in fleet.json because ${id} depends on it.`);
    }
  }
  return ids.filter((id) => !staying.has(id));
}

/** Returns fleet.json without the entries of these workers. */
export function withoutWorkers(file: Buffer, ids: string[]): Buffer {
  const edits = readWorkerIds(file).flatMap((id, index) =>
    ids.includes(id) ? { path: ["workers", index], value: undefined } : [],
  );
  return editJson(file, edits.reverse());
}

/** Returns each worker's `depends_on` as it is written. The file need not be a valid fleet. */
function dependenciesIn(file: Buffer): Map<string, string[]> {
  const { items = [] } = parseDocument(file, FLEET_FILE).top.members?.get("workers") ?? {};
  return new Map(
    readWorkerIds(file).map((id, index) => {
      const value = items[index]?.members?.get("depends_on");
      return [id, (value?.items ?? (value ? [value] : [])).map(({ literal }) => `${literal}`.trim())];
    }),
  );
}
