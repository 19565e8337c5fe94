// The public API, described in references/api.md. Every export here has to keep working in every later release.

export type { FeedItem } from "./engine/status/schemas/feed.ts";
export type { FleetStatus } from "./engine/status/schemas/fleet.ts";
export type { Report } from "./engine/status/schemas/report.ts";
export type { WorkerStatus } from "./engine/status/schemas/worker.ts";
export { createFleet, openFleet } from "./interfaces/api/open.ts";
export type { FleetDefinition, FleetHandle, OpenOptions } from "./interfaces/api/types.ts";
export { FleetError } from "./system/errors.ts";
