import { existsSync } from "node:fs";
import { FleetError } from "../errors.ts";
import { which } from "./which.ts";

/** Homebrew's Node lies in a folder that is named after its version, and that an upgrade deletes. */
const IN_CELLAR = /^(.*)\/Cellar\/([^/]+)\/[^/]+\/(.+)$/;

/** Returns the path of this process's Node, in a form that outlasts an upgrade where there is one. */
export function lastingNodePath(): string {
  const link = process.execPath.replace(IN_CELLAR, "$1/opt/$2/$3");
  return link !== process.execPath && existsSync(link) ? link : process.execPath;
}

/** Returns a Node that can be started now: this process's, or if that was deleted, the one on the PATH. */
export function nodePath(): string {
  const own = lastingNodePath();
  const found = existsSync(own) ? own : which("node", process.env.PATH);
  if (!found) throw new FleetError(`${own} was deleted, and there is no node on the PATH. Install Node again.`);
  return found;
}

/**
 * A shell function that does the same for a script that starts Node much later. It sets `node` to its argument, or to
 * the one on the PATH, and fails if neither starts.
 */
export const FIND_NODE = 'find_node() { for node in "$1" node; do "$node" -v >/dev/null 2>&1 && return; done; }';
