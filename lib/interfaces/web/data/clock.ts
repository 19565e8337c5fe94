import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import type { WorkerStatus } from "../../../engine/status/schemas/worker.ts";
import type { LiveEvent } from "./apply-event.ts";
import { createStore, useStore } from "./store.ts";

// The server sends no event as time passes, so the page adds the time since each record arrived. All times are by the
// server's clock, since a phone's may differ.

let skewMs = 0;
const seenAt = new WeakMap<WorkerStatus, number>();

const serverNow = (): number => Date.now() + skewMs;

/** Records when the event's workers arrived, and how far the server's clock is from the browser's. */
export function recordArrival(event: LiveEvent): void {
  if (event.name === "snapshot" || event.name === "heartbeat") skewMs = Date.parse(event.data.timestamp) - Date.now();
  if (event.name === "worker-update") seenAt.set(event.data.worker, serverNow());
  if (event.name !== "snapshot") return;
  for (const { workers, timestamp } of event.data.fleets) {
    for (const worker of workers) seenAt.set(worker, Date.parse(timestamp));
  }
}

const ticks = createStore(0);
setInterval(() => document.hidden || ticks.set(ticks.get() + 1), 1000);

/** Returns the server's time, and renders the component again every second. Use it in small components only. */
export function useNow(): number {
  useStore(ticks);
  return serverNow();
}

export const isActive = ({ status }: WorkerStatus): boolean => status === "RUNNING" || status === "STUCK";

export function workerElapsedMs(worker: WorkerStatus, now: number = serverNow()): number | null {
  if (worker.elapsed_seconds === null) return null;
  const isTimed = isActive(worker) && !worker.stalled && worker.step !== "review";
  return worker.elapsed_seconds * 1000 + (isTimed ? now - (seenAt.get(worker) ?? now) : 0);
}

export const fleetElapsedMs = ({ elapsed_seconds, summary, timestamp }: FleetStatus, now: number): number =>
  elapsed_seconds * 1000 + (summary.running + summary.stuck > 0 ? now - Date.parse(timestamp) : 0);
