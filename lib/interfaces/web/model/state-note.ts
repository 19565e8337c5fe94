import type { WorkerStatus } from "../../../engine/status/schemas/worker.ts";
import { plural } from "../../../system/text/text.ts";

/** Returns the few words that follow a worker's state in the table and in the graph. */
export function stateNoteOf({ stale, reason, findings, step }: WorkerStatus): string | null {
  if (stale) return "stale";
  if (reason) return reason;
  if (findings.length > 0) return plural(findings.length, "finding");
  return step === "agent" ? null : step;
}
