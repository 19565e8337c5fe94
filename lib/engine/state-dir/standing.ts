import { existsSync, linkSync, mkdirSync, realpathSync, writeFileSync } from "node:fs";
import { basename, dirname, join } from "node:path";
import { bestEffort, remove } from "../../system/fs/files.ts";
import { workTreeOf } from "../../system/fs/work-tree.ts";
import { fingerprint, oneLine } from "../../system/text/text.ts";
import { fleetPaths, workerPaths } from "../journal/layout.ts";
import { stateDir } from "./user-dirs.ts";

/** The worker that runs this command, if one does. */
export function callingWorker(): { root: string; id: string } | undefined {
  const { FLEET_ROOT: root, WORKER_ID: id } = process.env;
  return root && id && existsSync(fleetPaths(root).journal) ? { root: realpathSync.native(root), id } : undefined;
}

/** A repository has one standing fleet, and so has a folder outside any. */
const homeOf = (dir: string): string => workTreeOf(realpathSync.native(dir)) ?? realpathSync.native(dir);

/** Its root, whether or not a spawn has made it yet. */
export function standingFleetFor(dir: string): string {
  const home = homeOf(dir);
  const label = basename(home)
    .replace(/[^\w-]/g, "_")
    .slice(0, 32);
  return resolveLinks(join(stateDir(), "standing", `${label}-${fingerprint(home).slice(0, 8)}`));
}

export const resolveLinks = (path: string): string =>
  existsSync(path) ? realpathSync.native(path) : join(resolveLinks(dirname(path)), basename(path));

/** Its fleet.json before the first spawn. */
export const blankStandingFleet = (dir: string): object => ({
  fleet_name: oneLine(basename(homeOf(dir))) || "fleet",
  workers: [],
});

/** What a command means where its `<fleet>` is left out. */
export function impliedFleet(): string | undefined {
  const root = callingWorker()?.root ?? standingFleetFor(process.cwd());
  return existsSync(fleetPaths(root).definition) ? root : undefined;
}

export const fleetFileOf = (definition: object): Buffer => Buffer.from(`${JSON.stringify(definition, null, 2)}\n`);

/** Leaves a fleet.json that is there as it is, even if it came a moment ago. Returns the fleet's root. */
export function createFleet(dir: string, definition: object): string {
  const { definition: path } = fleetPaths(dir);
  const draft = `${path}.${process.pid}.new`;
  mkdirSync(dir, { recursive: true, mode: 0o700 });
  writeFileSync(draft, fleetFileOf(definition));
  bestEffort(() => linkSync(draft, path));
  remove(draft);
  return realpathSync.native(dir);
}

/** With a prompt.md for each of `prompts`. Returns the fleet's root. */
export function writeFleet(
  dir: string,
  definition: object,
  prompts: [id: string, prompt: string][],
  { isPrivate = false } = {},
): string {
  mkdirSync(dir, { recursive: true, mode: isPrivate ? 0o700 : undefined });
  for (const [id, prompt] of prompts) {
    mkdirSync(workerPaths(dir, id).dir, { recursive: true });
    writeFileSync(join(workerPaths(dir, id).dir, "prompt.md"), prompt);
  }
  writeFileSync(fleetPaths(dir).definition, fleetFileOf(definition));
  return realpathSync.native(dir);
}
