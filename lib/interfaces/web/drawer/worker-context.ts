import { hasEnded } from "../../../engine/status/ended.ts";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import type { WorkerStatus } from "../../../engine/status/schemas/worker.ts";

/** The worker that a part of the drawer shows, with its fleet. */
export interface WorkerContext {
  fleet: FleetStatus;
  worker: WorkerStatus;
  readOnly: boolean;
}

/** Returns how often to poll. An ended worker is polled less often: its files can still change, but seldom do. */
export const pollIntervalFor = (worker: WorkerStatus, liveMs: number): number =>
  hasEnded(worker) ? 5 * liveMs : liveMs;
