import type { JSX } from "preact";
import type { FleetStatus } from "../../../engine/status/schemas/fleet.ts";
import type { WorkerStatus } from "../../../engine/status/schemas/worker.ts";
import { formatDuration } from "../../../system/text/format.ts";
import { fleetElapsedMs, useNow, workerElapsedMs } from "../data/clock.ts";

// These components render again every second. They are separate so that their parents do not.

export const FleetTime = ({ fleet }: { fleet: FleetStatus }): JSX.Element => (
  <span class="is-number">{formatDuration(fleetElapsedMs(fleet, useNow()))}</span>
);

export function WorkerTime({ worker }: { worker: WorkerStatus }): JSX.Element {
  const elapsedMs = workerElapsedMs(worker, useNow());
  return <span class="is-number">{elapsedMs === null ? "" : formatDuration(elapsedMs)}</span>;
}

export const Since = ({ time }: { time: string }): JSX.Element => (
  <time dateTime={time}>{formatDuration(useNow() - Date.parse(time)).replace(/(?<=m) \d+s$/, "")}</time>
);
