import type { Caller, Draft, FleetEdit } from "../../engine/control/index.ts";
import type { Worker } from "../../engine/definition/index.ts";
import { readWorkerIds } from "../../engine/definition/index.ts";
import type { Pin } from "../../engine/state-dir/index.ts";
import { type ProjectFile, readProjectFile, writeProjectFile } from "./projects.ts";

// The engine has no use for a mission's `auto_dispatch`, but a client expects to read it back, so project.json lists it.
// Older projects have it as the worker's `description`, which would become the subject of the mission's commit.

const hasLegacyFlag = ({ description }: Worker): boolean => description === "auto_dispatch";

export const isAutoDispatch = (worker: Worker, file: ProjectFile | undefined): boolean =>
  hasLegacyFlag(worker) || Boolean(file?.auto_dispatch.includes(worker.id));

/**
 * Records `auto_dispatch` in project.json for the missions in `flags`, and for those that have it in their descriptions.
 * Returns the changes that remove those descriptions. Call it before the edit is submitted, since that may start a mission.
 */
export function saveAutoDispatch(draft: Draft, flags: Map<string, boolean>): NonNullable<FleetEdit["set"]> {
  const { root } = draft.fleet;
  const file = readProjectFile(root);
  if (!file) return [];
  const editable = readWorkerIds(draft.files.current);
  const legacy = draft.pin.definition.workers.filter((worker) => hasLegacyFlag(worker) && editable.includes(worker.id));
  if (legacy.length === 0 && flags.size === 0) return [];
  // A refused edit may have left an id here that a mission without the flag now takes.
  const ids = new Set([...file.auto_dispatch, ...legacy.map(({ id }) => id), ...flags.keys()]);
  writeProjectFile(root, { ...file, auto_dispatch: [...ids].filter((id) => flags.get(id) !== false) });
  return legacy.map(({ id }) => ({ id, values: { description: undefined } }));
}

/** Returns a caller whose policy does not count the removal of those descriptions as a change that the caller asked for. */
export const allowingMigration = (caller: Caller): Caller => ({
  ...caller,
  policy: (pin, pinned, changed) => caller.policy?.(pin, pinned && withoutLegacyFlags(pinned), changed),
});

function withoutLegacyFlags(pin: Pin): Pin {
  const workers = pin.definition.workers.map((worker) =>
    hasLegacyFlag(worker) ? { ...worker, description: null } : worker,
  );
  return { ...pin, definition: { ...pin.definition, workers } };
}
