import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { badInput } from "../../../system/errors.ts";
import { asList, asText, type JsonObject } from "../../../system/text/json.ts";
import type { Environment, RunRequest } from "../provider.ts";
import { without } from "../variables.ts";
import { ownDatabase } from "./folders.ts";
import { AGENT, PLUGIN_FILE } from "./plugin.ts";
import { parseConfig } from "./settings.ts";

/** Returns the variables that make OpenCode load the plugin, and apply `trust_project`. */
export function variablesOf(request: RunRequest): Record<string, string> {
  const { env, scratchDir, worker } = request;
  const own = parseConfig(env.OPENCODE_CONFIG_CONTENT || "{}");
  if (!own)
    throw badInput("OPENCODE_CONFIG_CONTENT is not a JSON object, so OpenCode cannot be given the worker's rules");
  const plugin = [...asList(own.plugin), pathToFileURL(join(scratchDir, PLUGIN_FILE)).href];
  const database = ownDatabase(request);
  return {
    // Only the plugin defines this agent. So if the plugin is not loaded, OpenCode fails before it asks the model.
    OPENCODE_CONFIG_CONTENT: JSON.stringify({ ...own, plugin, default_agent: AGENT }),
    OPENCODE_PURE: "false",
    ...(!worker.trust_project && { OPENCODE_DISABLE_PROJECT_CONFIG: "true" }),
    ...(database && { OPENCODE_DB: database }),
  };
}

/** Also removes what `variablesOf` has set, for a worker on OpenCode that runs `fleet`. */
export function withoutSession(env: Environment): Environment {
  const rest = env.OPENCODE === "1" ? without(env, ["OPENCODE", "OPENCODE_PID", "AGENT"]) : env;
  const { default_agent, plugin, ...own }: JsonObject = parseConfig(env.OPENCODE_CONFIG_CONTENT ?? "") ?? {};
  if (default_agent !== AGENT) return rest;
  const plugins = asList(plugin).filter((each) => !asText(each).endsWith(`/${PLUGIN_FILE}`));
  const config = JSON.stringify({ ...own, ...(plugins.length > 0 && { plugin: plugins }) });
  const isOwnDatabase = /\/fleet-[^/]*(\/opencode)?\.db$/.test(env.OPENCODE_DB ?? "");
  return {
    ...without(rest, [
      "OPENCODE_(CONFIG_CONTENT|PURE|PRINT_LOGS|LOG_LEVEL|DISABLE_PROJECT_CONFIG)",
      ...(isOwnDatabase ? ["OPENCODE_DB"] : []),
    ]),
    ...(config !== "{}" && { OPENCODE_CONFIG_CONTENT: config }),
  };
}
