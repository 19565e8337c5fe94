import { badInput } from "../../../system/errors.ts";
import { RIGHTS } from "../../definition/schema/worker-types.ts";
import { mcpGrants } from "../mcp-tools.ts";
import type { RunRequest } from "../provider.ts";
import type { TomlTable } from "../toml.ts";
import { configuredServers } from "./config.ts";

export const WEB_SEARCH = "web_search";

/** Each of these brings tools that act outside the sandbox, or keeps a run going after its answer. */
const UNWANTED_FEATURES = ["apps", "plugins", "browser_use", "computer_use", "image_generation", "goals"];

/** Codex has no list of allowed tools, so what a type lacks is switched off by name. */
export function toolSettings(request: RunRequest): TomlTable {
  const { worker } = request;
  return {
    web_search: RIGHTS[worker.type].web || worker.tools.includes(WEB_SEARCH) ? "live" : "disabled",
    "agents.enabled": false,
    ...Object.fromEntries(UNWANTED_FEATURES.map((feature) => [`features.${feature}`, false])),
    mcp_servers: serverSettings(request),
  };
}

function serverSettings(request: RunRequest): TomlTable {
  const { names, reasonNotToStart } = configuredServers(request);
  if (reasonNotToStart && request.canReadAgentFiles) throw badInput(reasonNotToStart);
  const grants = mcpGrants(request.worker);
  const settings = (server: string): TomlTable => {
    const tools = grants.get(server);
    if (!tools) return { enabled: false };
    // Nobody is there to approve a call.
    return { default_tools_approval_mode: "approve", ...(tools !== "all" && { enabled_tools: tools }) };
  };
  return Object.fromEntries(names.map((server) => [server, settings(server)]));
}
