import { existsSync, writeFileSync } from "node:fs";
import { remove, replaceFile } from "../../system/fs/files.ts";
import { isoTime } from "../../system/text/format.ts";
import type { JournalEvent } from "../journal/events.ts";
import { workersChangedBy } from "../journal/fold.ts";
import { ignoreRunFiles } from "../journal/ignore-files.ts";
import type { Journal } from "../journal/journal.ts";
import { fleetPaths, workerPaths } from "../journal/layout.ts";
import { stateAfter } from "../journal/next-state.ts";
import type { FleetState } from "../journal/state.ts";
import { emptyRecord, latestAttempt, outcomeOf, type WorkerRecord } from "../journal/state.ts";
import { warnOnFailure } from "../state-dir/warnings.ts";
import { costOf } from "./cost.ts";
import { retriesOf } from "./rounds.ts";
import { updateSubmittedFiles } from "./submitted-files.ts";
import { recordedStatus } from "./worker-status.ts";

// A worker's status.json and .done are written for users' scripts. The engine never reads them.

export function writeStatusFiles(root: string, id: string, record: WorkerRecord | undefined): void {
  // A fleet folder that was deleted must not come back.
  if (!existsSync(fleetPaths(root).journal)) return;
  const paths = workerPaths(root, id);
  const attempts = record?.attempts ?? [];
  const { usd, isEstimate } = costOf(attempts);
  const content = {
    worker_id: id,
    ...recordedStatus(record),
    cost_usd: usd,
    cost_estimated: isEstimate,
    turns_used: attempts.at(-1)?.progress.turns ?? 0,
    restarts: retriesOf(attempts),
    session_id: attempts.at(-1)?.progress.conversation ?? null,
    last_updated: isoTime(Date.now()),
  };
  warnOnFailure(`write ${paths.status}`, () => replaceFile(paths.status, `${JSON.stringify(content, null, 2)}\n`));
  if (attempts.at(-1)?.submission)
    warnOnFailure(`update ${paths.report}`, () => updateSubmittedFiles(root, id, content));
  warnOnFailure(`update ${paths.done}`, () => (outcomeOf(record) ? writeFileSync(paths.done, "") : remove(paths.done)));
}

/** The events that can change what a worker's status.json and .done say. */
const CHANGES_STATUS = new Set<JournalEvent["type"]>([
  "queued",
  "stopped",
  "accepted",
  "cancelled",
  "released",
  "started",
  "suspended",
  "expanded",
  "decided",
  "rechecked",
  "submitted",
  "asked",
  "reopened",
  "repeated",
  "picked",
  "undecided",
  "ended",
]);

/**
 * Appends the events to the journal. The status files are written first, so that a script finds them current as soon as
 * `fleet wait` returns.
 */
export function appendWithStatusFiles(journal: Journal, events: JournalEvent[]): void {
  if (events.length === 0) return;
  const before = journal.read();
  const ids = new Set(
    events.flatMap((event) => {
      const changed = CHANGES_STATUS.has(event.type) ? workersChangedBy(event, before) : [];
      // A worker that is only queued for its first attempt has no files yet.
      const isFleetWide = event.type === "queued" || event.type === "stopped";
      if (event.type === "expanded") return [event.worker, ...event.queued.filter((id) => hasStatusFiles(before, id))];
      return isFleetWide ? changed.filter((id) => hasStatusFiles(before, id)) : changed;
    }),
  );
  // A runner's state lacks the other members, so after an attempt the supervisor writes the group's files.
  const isOfRunner = events.every(({ type }) => type === "ended" || type === "suspended" || type === "submitted");
  if (!isOfRunner) for (const id of ids) ids.add(before.workers.get(id)?.group ?? id);
  // Only the records concerned are copied, so that the cost does not grow with the fleet.
  const members = events.flatMap((event) => (event.type === "expanded" ? event.members.map(({ id }) => id) : []));
  const records = [...ids, ...members].map((id) => [id, before.workers.get(id) ?? emptyRecord()] as const);
  const after = stateAfter({ ...before, workers: new Map(records) }, events);
  for (const id of ids) writeStatusFiles(journal.root, id, after.workers.get(id));
  try {
    journal.append(...events);
  } catch (error) {
    for (const id of ids) writeStatusFiles(journal.root, id, before.workers.get(id));
    throw error;
  }
}

const hasStatusFiles = (state: FleetState, id: string): boolean =>
  latestAttempt(state, id) !== undefined || outcomeOf(state.workers.get(id)) !== undefined;

/** Rewrites what a git command that rolled back the journal may have rolled back or deleted with it. */
export function repairRunFiles(journal: Journal): void {
  const { root } = journal;
  warnOnFailure(`write the .gitignore files of ${root}`, () => ignoreRunFiles(root));
  const state = journal.read();
  for (const [id, record] of state.workers) {
    if (hasStatusFiles(state, id)) writeStatusFiles(root, id, record);
    else
      for (const path of [workerPaths(root, id).status, workerPaths(root, id).done])
        warnOnFailure(`remove ${path}`, () => remove(path));
  }
}
