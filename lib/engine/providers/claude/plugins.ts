import { join } from "node:path";
import { asList, asObject, asText, type JsonObject } from "../../../system/text/json.ts";
import { readSettings } from "../files.ts";
import type { RunRequest } from "../provider.ts";
import { claudeHome, managedSettings, ownSettings } from "./settings.ts";

export interface Plugin {
  name: string;
  root: string;
  dataDir: string;
  /** Its plugin.json. */
  manifest: JsonObject;
  /** The values that the user has given to its options. */
  options: JsonObject;
}

/** Returns the installed plugins that are enabled for the worker. */
export function enabledPlugins(request: RunRequest): Plugin[] {
  const { env } = request;
  const dir = env.CLAUDE_CODE_PLUGIN_CACHE_DIR || join(claudeHome(env), "plugins");
  const files = [...ownSettings(request), ...managedSettings(env)];
  const merged = (key: string): JsonObject => Object.assign({}, ...files.map(([, each]) => asObject(each[key])));
  const installed = asObject(readSettings(join(dir, "installed_plugins.json")).plugins);
  return Object.entries(merged("enabledPlugins")).flatMap(([id, isEnabled]) => {
    const installs = asList(installed[id]).map(asObject);
    const root = asText((installs.find(({ scope }) => scope === "user") ?? installs[0])?.installPath);
    if (!isEnabled || !root) return [];
    const manifest = readSettings(join(root, ".claude-plugin/plugin.json"));
    const secrets = asObject(readSettings(join(claudeHome(env), ".credentials.json")).pluginSecrets);
    const defaults = Object.entries(asObject(manifest.userConfig)).map(([key, each]) => [key, asObject(each).default]);
    return {
      name: asText(manifest.name) || id.replace(/@.*/, ""),
      root,
      dataDir: join(dir, "data", id.replace(/[^\w-]/g, "-")),
      manifest,
      options: {
        ...Object.fromEntries(defaults),
        ...asObject(asObject(merged("pluginConfigs")[id]).options),
        ...asObject(secrets[id]),
      },
    };
  });
}
