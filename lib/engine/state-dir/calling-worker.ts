import { existsSync, realpathSync } from "node:fs";
import { fleetPaths } from "../journal/layout.ts";

/** Returns the worker that this process belongs to, or undefined if it is the operator's. */
export function callingWorker(): { root: string; id: string } | undefined {
  const { FLEET_ROOT: root, WORKER_ID: id } = process.env;
  return root && id && existsSync(fleetPaths(root).journal) ? { root: realpathSync.native(root), id } : undefined;
}
