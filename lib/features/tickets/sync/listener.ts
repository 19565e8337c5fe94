import type { Fleet } from "../../../engine/fleet.ts";
import type { JournalEvent } from "../../../engine/journal/index.ts";
import { privateDir, readEnvironment } from "../../../engine/state-dir/index.ts";
import type { Listener } from "../../../engine/supervisor/index.ts";
import { runSyncer } from "./start.ts";

/** Runs the syncer for `config.sync`: once for what earlier supervisors left, and then after each change. */
export function ticketListener(fleet: Fleet, wake: () => void): Listener {
  let isEnabled = false;
  let isDue = true;
  let isSending = false;
  return {
    onEntry(entry) {
      isDue ||= concernsTickets(entry);
      return isEnabled && concernsTickets(entry);
    },
    update({ definition }) {
      isEnabled = definition.config.sync;
      if (!isEnabled || !isDue || isSending) return;
      isDue = false;
      isSending = true;
      void runSyncer(fleet, readEnvironment(privateDir(fleet.root)) ?? process.env).then(() => {
        isSending = false;
        wake();
      });
    },
    isBusy: () => isSending || (isEnabled && isDue),
  };
}

const concernsTickets = (event: JournalEvent): boolean =>
  event.type === "work"
    ? Boolean(event.work.mergedInto ?? event.work.pullRequest)
    : ["started", "ended", "accepted", "undecided"].includes(event.type);
