import { workerPaths } from "../journal/layout.ts";
import type { Look } from "../status/look.ts";
import { statusOf } from "../status/status.ts";
import type { WorkerStatus } from "../status/worker-status.ts";
import { readRange, sizeOf } from "../system/files.ts";
import { readAttemptReport } from "../workspace/attempt-report.ts";
import { workerNamed } from "./operate.ts";

export interface WorkerResult {
  worker: WorkerStatus;
  /** Its final message. */
  result: string;
  files_changed: string[];
}

const MOST_BYTES = 1 << 20;

export function resultOf(look: Look, id: string): WorkerResult {
  const index = look.definition.workers.indexOf(workerNamed(look.definition, id));
  const worker = statusOf(look).workers[index] as WorkerStatus;
  if (!worker.ended_at) return { worker, result: "", files_changed: [] };
  const path = workerPaths(look.root, id).result;
  const result = String(readRange(path, 0, Math.min(sizeOf(path), MOST_BYTES))).trimEnd();
  return { worker, result, files_changed: readAttemptReport(look.root, id)?.files_changed ?? [] };
}
