import { existsSync, realpathSync } from "node:fs";
import { basename, join } from "node:path";
import { resolveLinks } from "../../system/fs/paths.ts";
import { workTreeOf } from "../../system/fs/work-tree.ts";
import { fingerprint, oneLine } from "../../system/text/text.ts";
import { fleetPaths } from "../journal/layout.ts";
import { callingWorker } from "./calling-worker.ts";
import { stateDir } from "./user-dirs.ts";

// The standing fleet of a repository is the one that `fleet spawn` adds workers to if no fleet is named.

/** A repository has one standing fleet, and so has each folder that is in no repository. */
const ownerOf = (dir: string): string => workTreeOf(realpathSync.native(dir)) ?? realpathSync.native(dir);

/** Returns the root of the standing fleet for a folder, whether or not that fleet exists yet. */
export function standingFleetFor(dir: string): string {
  const owner = ownerOf(dir);
  const label = basename(owner)
    .replace(/[^\w-]/g, "_")
    .slice(0, 32);
  return resolveLinks(join(stateDir(), "standing", `${label}-${fingerprint(owner).slice(0, 8)}`));
}

/** Returns the fleet.json that a standing fleet starts with. */
export const blankStandingFleet = (dir: string): object => ({
  fleet_name: oneLine(basename(ownerOf(dir))) || "fleet",
  workers: [],
});

/** Returns the root of the fleet that a command means if its `<fleet>` is left out. */
export function impliedFleet(): string | undefined {
  const root = callingWorker()?.root ?? standingFleetFor(process.cwd());
  return existsSync(fleetPaths(root).definition) ? root : undefined;
}
