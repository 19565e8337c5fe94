import { conflict } from "../../../system/errors.ts";
import type { Fleet } from "../../fleet.ts";
import { withWorkspaceLock } from "../../git/locks.ts";
import type { Journal } from "../../journal/journal.ts";
import type { Work } from "../../journal/work.ts";
import { recoverAbandoned } from "../../runner/recovery/recovery.ts";
import type { Pin } from "../../state-dir/pin.ts";
import type { Caller } from "../caller.ts";
import { requireAccess } from "../caller.ts";
import { validateForStart } from "../validate.ts";

/**
 * Prepares for `merge` or `clean`: records abandoned attempts as ended, and returns the definition whose commands they
 * may run. That is the pinned one, or else fleet.json if it is valid now.
 */
export async function prepareForBranchWork(fleet: Fleet, caller: Caller): Promise<Pin> {
  requireAccess(fleet);
  const { definition } = await fleet.snapshot();
  await recoverAbandoned(fleet.journal, definition);
  return fleet.pin() ?? validateForStart(fleet, caller, "continue");
}

/** Gives `action` a copy of the worker's work, while no runner can use its workspace. */
export function withWork<T>(journal: Journal, id: string, action: (work: Work) => Promise<T>): Promise<T> {
  return withWorkspaceLock(journal.root, id, undefined, () => {
    const work = journal.read().workers.get(id)?.work;
    if (!work) throw conflict(`worker "${id}" has lost its work meanwhile.`);
    return action({ ...work });
  });
}
