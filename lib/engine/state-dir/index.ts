// What features may use of this folder.

export { readCacheAt, writeCacheAt } from "./cache.ts";
export { callingWorker } from "./calling-worker.ts";
export { readEnvironment } from "./environment.ts";
export { fleetArgumentFor, locateFleet, namesAFleet } from "./names.ts";
export { createFleetFile, fleetFileOf, writeFleet } from "./new-fleet.ts";
export { type Pin, readPin } from "./pin.ts";
export { isRegistryDamaged, readRegistry, unregister } from "./registry.ts";
export { impliedFleet } from "./standing.ts";
export { syncRecordPath } from "./synced.ts";
export { readUserConfig } from "./user-config.ts";
export { configPath, privateDir, registryPath, stateDir } from "./user-dirs.ts";
export { readDraft, readHostsAndWorkers, requireUserConfig } from "./validated.ts";
export { warn, warningsLogPath, warningsSince, warnOnFailure } from "./warnings.ts";
