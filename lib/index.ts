// The public API, described in references/api.md. Every export here has to keep working in every later release.

export type { FeedItem } from "./engine/status/feed/items.ts";
export type { Report } from "./engine/status/report.ts";
export type { FleetStatus } from "./engine/status/status.ts";
export type { WorkerStatus } from "./engine/status/worker-status.ts";
export { createFleet, openFleet } from "./interfaces/api/open.ts";
export type { FleetDefinition, FleetHandle, OpenOptions } from "./interfaces/api/types.ts";
export { FleetError } from "./system/errors.ts";
