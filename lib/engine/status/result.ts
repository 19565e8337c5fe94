import { requireInside } from "../../system/fs/confine.ts";
import { readRange, sizeOf } from "../../system/fs/files.ts";
import { reviewersOf } from "../definition/judges.ts";
import { workerNamed } from "../definition/worker-named.ts";
import { readAttemptReport } from "../git/attempt-report.ts";
import { workerPaths } from "../journal/layout.ts";
import { costOf } from "./cost.ts";
import { factsOf, finalMessage, hasOwnEnd } from "./report.ts";
import type { WorkReport } from "./schemas/report.ts";
import type { WorkerStatus } from "./schemas/worker.ts";
import type { FleetSnapshot } from "./snapshot.ts";
import { staleIn } from "./snapshot.ts";
import { workerStatus } from "./worker-status.ts";

export interface WorkerResult {
  worker: WorkerStatus;
  /** The worker's final message. */
  result: string;
  files_changed: string[];
}

const MAX_BYTES = 1 << 20;

export const statusOfWorker = (snapshot: FleetSnapshot, id: string): WorkerStatus =>
  workerStatus(workerNamed(snapshot.definition, id), snapshot, staleIn(snapshot).get(id));

/** Returns what a worker and its reviewers have cost. */
export function costWithReviewers(
  { definition, state }: FleetSnapshot,
  id: string,
): Pick<WorkerStatus, "cost" | "cost_estimated"> {
  const ids = [id, ...reviewersOf(workerNamed(definition, id)).map((reviewer) => reviewer.id)];
  const { usd, isEstimate } = costOf(ids.flatMap((each) => state.workers.get(each)?.attempts ?? []));
  return { cost: usd, cost_estimated: isEstimate };
}

export function resultOf(snapshot: FleetSnapshot, id: string): WorkerResult {
  const worker = statusOfWorker(snapshot, id);
  if (!hasOwnEnd(snapshot, worker)) return { worker, result: "", files_changed: [] };
  const path = workerPaths(snapshot.root, id).result;
  const result = String(readRange(path, 0, Math.min(sizeOf(path), MAX_BYTES))).trimEnd();
  return { worker, result, files_changed: readAttemptReport(snapshot.root, id)?.files_changed ?? [] };
}

export function reportOfWorker(snapshot: FleetSnapshot, id: string): WorkReport {
  const worker = statusOfWorker(snapshot, id);
  const { result, report, stream } = workerPaths(snapshot.root, id);
  for (const path of [result, report, stream]) requireInside(snapshot.root, path);
  const final_message = hasOwnEnd(snapshot, worker) ? finalMessage(snapshot, worker, MAX_BYTES / 4).trim() : "";
  return { final_message, ...factsOf(snapshot, worker) };
}
