import { join } from "node:path";
import { refreshPullRequests, viewPullRequest } from "../../../engine/git/index.ts";
import { Journal, outcomeOf, runningAttempts } from "../../../engine/journal/index.ts";
import { privateDir, readPin, warnOnFailure } from "../../../engine/state-dir/index.ts";
import { messageOf } from "../../../system/errors.ts";
import { withLock } from "../../../system/fs/lock.ts";
import { oneLine } from "../../../system/text/text.ts";
import { readImported } from "../imported.ts";
import type { Tracker, Update } from "../tracker.ts";
import { TicketHistory } from "./history.ts";
import { markerOf } from "./marker.ts";
import { readSent, writeSyncRecord } from "./record.ts";

const REQUEST_TIMEOUT_MS = 30_000;
const LOCK_TIMEOUT_MS = 600_000;

/** The trackers by the part of a ticket's ref that comes before the colon. */
type Trackers = Record<string, Tracker>;
type Log = (line: string) => void;

/** Sends the updates that the tickets have not had yet. It holds a lock, so that two processes never post the same one. */
export const sendUpdates = (root: string, trackers: Trackers, log: Log): Promise<void> =>
  withLock(join(privateDir(root), "sync.lock"), () => send(root, trackers, log), { timeoutMs: LOCK_TIMEOUT_MS });

async function send(root: string, trackers: Trackers, log: Log): Promise<void> {
  const [journal, history] = [new Journal(root), new TicketHistory()];
  journal.onEntry = (entry, state) => history.add(entry, state);
  const sent = new Set(readSent(root));
  const failures: Record<string, string> = {};
  const unresponsive = new Set<Tracker>();
  const trackerOf = ({ ref }: Update): Tracker | undefined =>
    new Map(Object.entries(trackers)).get(ref.replace(/:.*/, ""));
  const isDue = (update: Update): boolean =>
    Boolean(trackerOf(update)) && !sent.has(update.marker) && !(update.ref in failures);

  const unchecked = await addLateMerges(journal, history, sent, log);

  // The journal is read again at the end, since a fleet that was stopped has no supervisor to send the rest.
  for (
    let due = updatesOf(journal, history).filter(isDue);
    due.length > 0;
    due = updatesOf(journal, history).filter(isDue)
  ) {
    for (const update of due) {
      const tracker = trackerOf(update);
      // After a failure, that ticket's later updates wait for the next run, so that they arrive in order.
      if (!tracker || !isDue(update)) continue;
      const signal = AbortSignal.timeout(REQUEST_TIMEOUT_MS);
      try {
        if (unresponsive.has(tracker)) throw new Error("its tracker does not answer");
        await tracker.update(update, signal);
        sent.add(update.marker);
      } catch (error) {
        if (signal.aborted) unresponsive.add(tracker);
        failures[update.ref] = oneLine(messageOf(error));
      }
      log(`${update.ref} ${update.milestone}: ${failures[update.ref] ?? "sent"}`);
      writeSyncRecord(root, { sent: [...sent], failures });
    }
  }
  writeSyncRecord(root, { sent: [...sent], failures: { ...unchecked, ...failures } });
}

/** Returns all updates, sent or not. The tickets come from the pinned definition, which no worker can change. */
function updatesOf(journal: Journal, history: TicketHistory): Update[] {
  const { id } = journal.read();
  const definition = readPin(journal.root, id)?.definition;
  if (!definition?.config.sync) return [];
  const refs = new Map(definition.workers.map((worker) => [worker.id, worker.ticket]));
  const imported = warnOnFailure("read the permanent ids of the tickets", () => readImported(journal.root));
  return history.events.flatMap(({ worker, milestone, key, comment, mergedIn }) => {
    const ref = refs.get(worker);
    if (!ref) return [];
    const marker = markerOf(id, ref, worker, milestone, key);
    return {
      ref,
      permanentRef: imported?.permanentRefs[ref],
      milestone,
      mergedIn,
      comment,
      marker,
      stateMap: definition.config.state_map,
    };
  });
}

/**
 * Adds to `history` the pull requests that were merged after their workers ended, which the journal does not record.
 * Returns the errors of those that could not be looked up, by their tickets' refs.
 */
async function addLateMerges(
  journal: Journal,
  history: TicketHistory,
  sent: Set<string>,
  log: Log,
): Promise<Record<string, string>> {
  const state = journal.read();
  const definition = readPin(journal.root, state.id)?.definition;
  const open = (definition?.config.sync ? definition.workers : []).flatMap(({ id: worker, ticket: ref }) => {
    const record = state.workers.get(worker);
    const work = record?.work;
    if (!ref || ref.startsWith("file:") || work?.pullRequest?.state !== "OPEN" || !outcomeOf(record)) return [];
    const recorded = work.pullRequest;
    return sent.has(markerOf(state.id, ref, worker, "merged", recorded.url)) ? [] : { worker, ref, work, recorded };
  });
  const unchecked: Record<string, string> = {};
  if (open.length === 0) return unchecked;

  // While workers run, this is called often and a cached answer is enough. The last call needs a fresh one.
  const all = open.map(({ recorded }) => recorded);
  const cached = runningAttempts(state).length > 0 ? await refreshPullRequests(journal.root, all) : undefined;
  // The timeout restarts only after an answer, so if GitHub hangs, the supervisor's exit is delayed only once.
  let signal = AbortSignal.timeout(REQUEST_TIMEOUT_MS);
  for (const { worker, ref, work, recorded } of open) {
    try {
      const pullRequest = cached?.get(recorded.url) ?? (await viewPullRequest(recorded.url, signal)).pullRequest;
      history.add({ type: "work", worker, work: { ...work, pullRequest } }, state);
      signal = AbortSignal.timeout(REQUEST_TIMEOUT_MS);
    } catch (error) {
      unchecked[ref] = `its pull request cannot be looked up: ${oneLine(messageOf(error))}`;
      log(`${ref}: ${unchecked[ref]}`);
    }
  }
  return unchecked;
}
