import { conflict } from "../../../system/errors.ts";
import type { Worker } from "../../definition/definition.ts";
import { usingWorkspace } from "../../git/locks.ts";
import { Journal } from "../../journal/journal.ts";
import { latestAttempt } from "../../journal/state.ts";
import type { Work } from "../../journal/work.ts";
import { recoverAbandoned } from "../../runner/recovery/recovery.ts";
import { ordersOf } from "../../scheduler/order.ts";
import { type Pin, readPin } from "../../state-dir/pin.ts";
import { FleetReader } from "../../status/reader.ts";
import { admit } from "../admit.ts";

/** For the commands that act on workspaces by hand. They run only commands that were pinned, or pass validation now. */
export async function openWork(root: string): Promise<{ journal: Journal; pin: Pin; workers: Worker[] }> {
  const { state, definition } = await new FleetReader(root).look();
  const journal = new Journal(root);
  await recoverAbandoned(journal, definition);
  const pin = readPin(root, state.id) ?? (await admit(root, {}, () => {}));
  return { journal, pin, workers: ordersOf(pin.definition).topological };
}

export const isUnderWay = (journal: Journal, id: string): boolean =>
  (latestAttempt(journal.read(), id)?.phase.kind ?? "ended") !== "ended";

/** Gives `action` a copy of the worker's work, while no runner can use its workspace. */
export function withWork<T>(journal: Journal, id: string, action: (work: Work) => Promise<T>): Promise<T> {
  return usingWorkspace(journal.root, id, undefined, () => {
    const work = journal.read().workers.get(id)?.work;
    if (!work) throw conflict(`worker "${id}" has lost its work meanwhile.`);
    return action({ ...work });
  });
}
