import { conflict } from "../../system/errors.ts";
import { listSome } from "../../system/text/text.ts";
import type { WorkerGraph } from "../definition/definition.ts";
import type { Fleet } from "../fleet.ts";
import type { JournalEntry } from "../journal/events.ts";
import { ignoreRunFiles } from "../journal/ignore-files.ts";
import type { FleetState } from "../journal/state.ts";
import { recoverAbandoned } from "../runner/recovery/recovery.ts";
import { keepJournalCopy } from "../state-dir/journal-copy.ts";
import type { Pin } from "../state-dir/pin.ts";
import { warnOnFailure } from "../state-dir/warnings.ts";
import { appendWithStatusFiles, repairRunFiles } from "../status/status-files.ts";
import type { Caller } from "./caller.ts";
import { requireAccess } from "./caller.ts";
import type { Change } from "./change.ts";
import { completeSubmission, submit } from "./submit.ts";
import { requireSubmittable } from "./submit-checks.ts";

/**
 * The one way in which a command changes a fleet. `decide` looks at the state and the definition in force, and returns
 * the change or throws to refuse it. It must have no effects, since it runs twice: first without the lock, so that a
 * refusal leaves the folder untouched, and then under the lock, once abandoned attempts are recorded as ended.
 *
 * Returns what `decide` returned under the lock. If that has a pin, the workers that can start have started by then.
 */
export async function transact<Decided extends Change>(
  fleet: Fleet,
  caller: Caller,
  definition: WorkerGraph,
  decide: (state: FleetState, pinned: Pin | undefined) => Decided,
): Promise<Decided> {
  const { journal } = fleet;
  function decideAndCheck(state: FleetState): Decided {
    const change = decide(state, fleet.pin());
    if (change.pin) requireSubmittable(fleet, state, change, change.pin);
    return change;
  }

  requireAccess(fleet);
  const seen = await fleet.state(definition);
  const history = seen.id === null ? await fleet.history(definition) : [];
  requireNoScriptsRunning(history);
  decideAndCheck(seen);

  if (journal.restore()) repairRunFiles(journal);
  journal.createFolder();
  warnOnFailure(`write the .gitignore files of ${fleet.root}`, () => ignoreRunFiles(fleet.root));
  await recoverAbandoned(journal, definition);
  const { change, submission } = await journal.withLock((state) => {
    if (state.id === null) journal.begin(history);
    keepJournalCopy(fleet.root);
    const change = decideAndCheck(journal.read());
    if (change.pin) return { change, submission: submit(fleet, change, change.pin) };
    appendWithStatusFiles(journal, change.events);
    return { change };
  });
  if (submission) await completeSubmission(fleet, caller, submission);
  return change;
}

function requireNoScriptsRunning(history: JournalEntry[]): void {
  const running = history.flatMap((entry) => (entry.type === "started" && entry.runner ? entry.worker : []));
  if (running.length === 0) return;
  throw conflict(
    `the dag-fleet scripts are still running ${listSome(running)}. Wait for them, or stop them with their kill.sh.`,
  );
}
