import { existsSync, writeFileSync } from "node:fs";
import { bestEffort, remove, replaceFile } from "../../system/fs/files.ts";
import { isoTime } from "../../system/text/format.ts";
import type { JournalEvent } from "../journal/events.ts";
import { fold } from "../journal/fold.ts";
import type { Journal } from "../journal/journal.ts";
import { fleetPaths, workerPaths } from "../journal/layout.ts";
import { emptyState, outcomeOf, type WorkerRecord } from "../journal/state.ts";
import { costOf } from "./cost.ts";
import { recordedStanding } from "./worker-status.ts";

// status.json and .done are for scripts. Nothing of ours reads them.

export function writeDerivedFiles(root: string, id: string, record: WorkerRecord | undefined): void {
  // A fleet folder that was deleted must not come back.
  if (!existsSync(fleetPaths(root).journal)) return;
  const paths = workerPaths(root, id);
  const attempts = record?.attempts ?? [];
  const { usd, isEstimate } = costOf(attempts);
  const content = {
    worker_id: id,
    ...recordedStanding(record),
    cost_usd: usd,
    cost_estimated: isEstimate,
    turns_used: attempts.at(-1)?.progress.turns ?? 0,
    restarts: Math.max(0, attempts.length - 1),
    session_id: attempts.at(-1)?.progress.conversation ?? null,
    last_updated: isoTime(Date.now()),
  };
  bestEffort(() => replaceFile(paths.status, `${JSON.stringify(content, null, 2)}\n`));
  bestEffort(() => (outcomeOf(record) ? writeFileSync(paths.done, "") : remove(paths.done)));
}

/** The files come first, so that a script which `wait` has woken finds them current. */
export function appendAndDerive(journal: Journal, id: string, event: JournalEvent): void {
  const record = journal.read().workers.get(id);
  const preview = { ...emptyState(), workers: new Map(record ? [[id, structuredClone(record)]] : []) };
  fold(preview, { ...event, at: isoTime(Date.now()) });
  writeDerivedFiles(journal.root, id, preview.workers.get(id));
  try {
    journal.append(event);
  } catch (error) {
    writeDerivedFiles(journal.root, id, record);
    throw error;
  }
}
