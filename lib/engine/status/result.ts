import { confined } from "../../system/fs/confine.ts";
import { readRange, sizeOf } from "../../system/fs/files.ts";
import { workerNamed } from "../control/operate.ts";
import { type Facts, NO_FACTS, readAttemptReport } from "../git/attempt-report.ts";
import { workerPaths } from "../journal/layout.ts";
import { staleWorkers } from "../scheduler/stale.ts";
import type { Look } from "./look.ts";
import { finalMessage } from "./report.ts";
import { type WorkerStatus, workerStatus } from "./worker-status.ts";

export interface WorkerResult {
  worker: WorkerStatus;
  /** Its final message. */
  result: string;
  files_changed: string[];
}

const MOST_BYTES = 1 << 20;

export const statusOfWorker = (look: Look, id: string): WorkerStatus =>
  workerStatus(workerNamed(look.definition, id), look, staleWorkers(look.definition, look.state).get(id));

export function resultOf(look: Look, id: string): WorkerResult {
  const worker = statusOfWorker(look, id);
  if (!worker.ended_at) return { worker, result: "", files_changed: [] };
  const path = workerPaths(look.root, id).result;
  const result = String(readRange(path, 0, Math.min(sizeOf(path), MOST_BYTES))).trimEnd();
  return { worker, result, files_changed: readAttemptReport(look.root, id)?.files_changed ?? [] };
}

export function reportOfWorker(look: Look, id: string): Omit<Facts, "branch"> & { final_message: string } {
  const worker = statusOfWorker(look, id);
  const { result, report, stream } = workerPaths(look.root, id);
  for (const path of [result, report, stream]) confined(look.root, path);
  const { files_changed, commits, verification, review } =
    (worker.ended_at && readAttemptReport(look.root, id)) || NO_FACTS;
  const final_message = worker.ended_at ? finalMessage(look, worker, MOST_BYTES / 4).trim() : "";
  return { final_message, files_changed, commits, verification, review };
}
