import type { FleetStatus } from "../../../engine/status/status.ts";
import type { WorkerStatus } from "../../../engine/status/worker-status.ts";
import { hasEnded } from "./offers.ts";

/** The worker that a part of the drawer is about. */
export interface Subject {
  fleet: FleetStatus;
  worker: WorkerStatus;
  readOnly: boolean;
}

/** What belongs to an ended worker can still change, by hand or in its conversation, but seldom does. */
export const paceFor = (worker: WorkerStatus, liveMs: number): number => (hasEnded(worker) ? 5 * liveMs : liveMs);
