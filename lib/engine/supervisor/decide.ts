import type { JournalEvent } from "../journal/events.ts";
import type { Journal } from "../journal/journal.ts";
import { withMembers } from "../scheduler/members.ts";
import type { Plan } from "../scheduler/plan.ts";
import { mustRunAgain } from "../scheduler/stale.ts";
import { changeFinder } from "../stale/changes.ts";
import type { Pin } from "../state-dir/pin.ts";
import { planNow } from "../status/snapshot.ts";
import { appendWithStatusFiles } from "../status/status-files.ts";

/**
 * Records what `plan` has decided without starting a worker, until it has nothing more of that kind. Returns the last plan,
 * and the pin with the members that it knows. Runs under the journal's lock.
 */
export function recordDecisions(journal: Journal, pinned: Pin): { pin: Pin; plan: Plan } {
  for (;;) {
    const state = journal.read();
    const pin = withMembers(pinned, state);
    const plan = planNow(pin, state);
    if (plan.decisions.length + plan.rechecks.length === 0) return { pin, plan };

    const { findChange } = changeFinder(journal.root, pin.sources, state);
    const rerun = new Set(
      plan.rechecks.filter((worker) => mustRunAgain(worker, state, findChange)).map(({ id }) => id),
    );
    const kept = plan.rechecks.map(({ id }) => id).filter((id) => !rerun.has(id));
    const rechecked: JournalEvent[] = plan.rechecks.length > 0 ? [{ type: "rechecked", kept, stale: [...rerun] }] : [];
    appendWithStatusFiles(journal, [...plan.decisions, ...rechecked]);
  }
}
