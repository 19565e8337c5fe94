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

export const usageLogPath = (conversation: string, env: Environment): string =>
  join(dataDir(env), "fleet-usage", `${conversation}.jsonl`);

/** In a confined worker's data folder, the plugin makes an empty file in this folder for each conversation. */
export const CONVERSATIONS_FOLDER = "fleet-conversations";

export const CONFIG_FILES = ["opencode.json", "opencode.jsonc"];

/** Returns the folder that a confined worker sees in place of OpenCode's data folder. */
export const ownDataDir = ({ env, outputDir }: RunRequest): string =>
  join(dataDir(env), `fleet-${createHash("sha256").update(outputDir).digest("hex").slice(0, 16)}`);

/**
 * Returns the worker's own database, or undefined if it uses the one that holds all of the user's conversations. Several
 * processes that create that one at the same time may crash, so no worker creates it.
 */
export function ownDatabase(request: RunRequest): string | undefined {
  const { env, worker, conversation } = request;
  const beganConfined = conversation !== null && exists(join(ownDataDir(request), CONVERSATIONS_FOLDER, conversation));
  if (worker.confine) return undefined;
  if (beganConfined) return join(ownDataDir(request), "opencode.db");
  if (env.OPENCODE_DB) return undefined;
  const own = `${ownDataDir(request)}.db`;
  return exists(own) || !exists(join(dataDir(env), "opencode.db")) ? own : undefined;
}
