import { createHash } from "node:crypto";
import { join } from "node:path";
import { exists, homeOf } from "../files.ts";
import type { Environment, RunRequest } from "../provider.ts";

const folder =
  (variable: string, usual: string) =>
  (env: Environment): string =>
    join(env[variable] || join(homeOf(env), usual), "opencode");

export const configDir = folder("XDG_CONFIG_HOME", ".config");
export const dataDir = folder("XDG_DATA_HOME", ".local/share");
export const cacheDir = folder("XDG_CACHE_HOME", ".cache");
export const stateDir = folder("XDG_STATE_HOME", ".local/state");

export const USAGE_FOLDER = "fleet-usage";

export const CONFIG_FILES = ["opencode.json", "opencode.jsonc"];

/** Returns the folder that a confined worker sees in place of OpenCode's data folder. */
export const ownDataDir = ({ env, outputDir }: RunRequest): string =>
  join(dataDir(env), `fleet-${createHash("sha256").update(outputDir).digest("hex").slice(0, 16)}`);

/**
 * Returns the worker's own database, or undefined if it uses the one that holds all of the user's conversations. Several
 * processes that create that one at the same time may crash, so no worker creates it.
 */
export function ownDatabase(request: RunRequest): string | undefined {
  const { env, worker } = request;
  if (env.OPENCODE_DB || worker.confine) return undefined;
  const own = `${ownDataDir(request)}.db`;
  return exists(own) || !exists(join(dataDir(env), "opencode.db")) ? own : undefined;
}
