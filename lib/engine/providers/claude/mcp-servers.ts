import { dirname, join, resolve } from "node:path";
import { sizeOf } from "../../../system/fs/files.ts";
import { which } from "../../../system/process/which.ts";
import { asObject, isObject, type JsonObject } from "../../../system/text/json.ts";
import { exists, projectDirs, readSettings, readText } from "../files.ts";
import { mcpGrants, missingServer, serverInToolName } from "../mcp-tools.ts";
import type { RunRequest } from "../provider.ts";
import { enabledPlugins, type Plugin } from "./plugins.ts";
import { configPath, MANAGED_DIR, readConfig } from "./settings.ts";

// Claude Code loads a project's local servers only together with the project's settings, cannot allow a plugin's server
// by name, and does not wait for a slow server. None of that holds for `--mcp-config`, so the granted ones are copied there.

/** A program that is smaller than this is a script, which may give Claude Code another home. */
const MAX_WRAPPER_BYTES = 1 << 16;

export interface GrantedServers {
  /** The definitions, by the server's name. They may hold secrets. */
  found: JsonObject;
  /** The servers that only Claude Code itself may be able to find. */
  others: string[];
  reasonNotToStart?: string;
}

export function grantedServers(request: RunRequest): GrantedServers {
  const granted = [...mcpGrants(request.worker).keys()];
  if (granted.length === 0) return { found: {}, others: [] };
  // With this file, Claude Code takes no other servers.
  if (exists(join(MANAGED_DIR, "managed-mcp.json"))) return { found: {}, others: granted };

  const configured = Object.entries(configuredServers(request));
  const found = configured.filter(([name]) => granted.includes(serverInToolName(name)));
  const names = configured.map(([name]) => serverInToolName(name));
  const others = granted.filter((name) => !names.includes(name));
  const [missing] = isWrapped(request) ? [] : others;
  const places = `${configPath(request.env)}, an enabled plugin or, with "trust_project", .mcp.json`;
  const reasonNotToStart = missing === undefined ? undefined : missingServer("Claude Code", missing, places, names);
  return { found: Object.fromEntries(found), others, reasonNotToStart };
}

function isWrapped({ env, worker }: RunRequest): boolean {
  const path = which(worker.own_provider?.command[0] ?? "claude", env.PATH, worker.cwd);
  return path !== undefined && sizeOf(path) < MAX_WRAPPER_BYTES;
}

/** Of servers with the same name, the local one wins over the project's, and that over the user's. */
function configuredServers(request: RunRequest): JsonObject {
  const { worker, env } = request;
  const config = readConfig(env);
  const shared = worker.trust_project ? projectDirs(request).map((dir) => readSettings(join(dir, ".mcp.json"))) : [];
  const local = [worker.cwd, worker.checkout ?? worker.cwd].map((dir) => asObject(config.projects)[projectOf(dir)]);
  return Object.assign(
    {},
    ...enabledPlugins(request).map(serversOfPlugin),
    ...[config, ...shared, ...local].map((each) => asObject(asObject(each).mcpServers)),
  );
}

/** Returns the folder under which Claude Code saves local settings: the repository's main work tree, else `start`. */
function projectOf(start: string, dir = start): string {
  const git = join(dir, ".git");
  const linked = /^gitdir: (.*)\/\.git\/worktrees\/[^/]+$/m.exec(readText(git))?.[1];
  if (linked) return resolve(dir, linked);
  if (readText(git) || exists(join(git, "HEAD"))) return dir;
  return dirname(dir) === dir ? start : projectOf(start, dirname(dir));
}

function serversOfPlugin(plugin: Plugin): JsonObject {
  const { name, root, dataDir, manifest } = plugin;
  const sources = [".mcp.json", manifest.mcpServers ?? []].flat();
  const tables = sources.map((each) => (typeof each === "string" ? readSettings(resolve(root, each)) : asObject(each)));
  const servers = tables.flatMap((table) => Object.entries(asObject(table.mcpServers ?? table)));
  return Object.fromEntries(
    servers.map(([server, written]) => {
      const definition = asObject(withPluginValues(written, plugin));
      const env = { CLAUDE_PLUGIN_ROOT: root, CLAUDE_PLUGIN_DATA: dataDir, ...asObject(definition.env) };
      return [`plugin:${name}:${server}`, definition.command ? { ...definition, env } : definition];
    }),
  );
}

/** Fills in the placeholders that only a plugin has. Claude Code fills in variables of the environment itself. */
function withPluginValues(value: unknown, plugin: Plugin): unknown {
  if (Array.isArray(value)) return value.map((each) => withPluginValues(each, plugin));
  if (isObject(value)) {
    return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, withPluginValues(each, plugin)]));
  }
  if (typeof value !== "string") return value;
  return value.replace(/\$\{(?:CLAUDE_PLUGIN_(ROOT|DATA)|user_config\.([^}]+))\}/g, (whole, folder, option) => {
    if (folder) return folder === "ROOT" ? plugin.root : plugin.dataDir;
    return `${plugin.options[option] ?? whole}`;
  });
}
