import { join } from "node:path";
import { type JsonObject, parseObject } from "../../../system/text/json.ts";
import { homeOf, pathsIn, readSettings, readText } from "../files.ts";
import type { Environment, RunRequest } from "../provider.ts";

export const MANAGED_DIR =
  process.platform === "darwin" ? "/Library/Application Support/ClaudeCode" : "/etc/claude-code";

export const claudeHome = (env: Environment): string => env.CLAUDE_CONFIG_DIR || join(homeOf(env), ".claude");

/** Returns the path of the file with the account, and with the servers that `claude mcp add` has added. */
export const configPath = (env: Environment): string => join(env.CLAUDE_CONFIG_DIR || homeOf(env), ".claude.json");

export const readConfig = (env: Environment): JsonObject => parseObject(readText(configPath(env))) ?? {};

export type SettingsFile = [path: string, settings: JsonObject];

const readAll = (paths: string[]): SettingsFile[] => paths.map((path) => [path, readSettings(path)]);

/** Returns the user's settings and those of a trusted project. A later one wins. */
export function ownSettings({ env, worker }: RunRequest): SettingsFile[] {
  const project = worker.trust_project ? ["settings.json", "settings.local.json"] : [];
  return readAll([join(claudeHome(env), "settings.json"), ...project.map((name) => join(worker.cwd, ".claude", name))]);
}

/** Returns those of an administrator's settings that are in files. The last is the saved copy of an organisation's. */
export const managedSettings = (env: Environment): SettingsFile[] =>
  readAll([
    join(MANAGED_DIR, "managed-settings.json"),
    ...pathsIn(join(MANAGED_DIR, "managed-settings.d")).filter((path) => path.endsWith(".json")),
    join(claudeHome(env), "remote-settings.json"),
  ]);
