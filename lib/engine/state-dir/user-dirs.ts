import { homedir } from "node:os";
import { basename, isAbsolute, join, resolve } from "node:path";
import { fingerprint } from "../../system/text/text.ts";

function userDir(env: NodeJS.ProcessEnv, variable: string, fallback: string): string {
  const { FLEET_HOME, [variable]: base = "" } = env;
  if (FLEET_HOME) return resolve(FLEET_HOME);
  return join(isAbsolute(base) ? base : join(env.HOME || homedir(), fallback), "tmux-fleet");
}

export const stateDir = (env = process.env): string => userDir(env, "XDG_STATE_HOME", ".local/state");

export const configPath = (env = process.env): string =>
  join(userDir(env, "XDG_CONFIG_HOME", ".config"), "config.json");

export const registryPath = (): string =>
  resolve(process.env.FLEET_REGISTRY_PATH || join(homedir(), ".claude", "fleet-registry.json"));

/** Returns the folder for one fleet's files that workers must not reach, such as its pin and environment. */
export function privateDir(root: string): string {
  const label = basename(root)
    .replace(/[^\w-]/g, "_")
    .slice(0, 32);
  return join(stateDir(), "fleets", `${label}-${fingerprint(root)}`);
}

export const scratchRoot = (root: string): string => join(privateDir(root), "attempts");

/** Returns the folder for one attempt's temporary files. */
export const scratchDir = (root: string, token: string): string => join(scratchRoot(root), token);

/** The file in a scratch folder that tells the runner what to do. */
export const ASSIGNMENT_FILE = "assignment.json";
