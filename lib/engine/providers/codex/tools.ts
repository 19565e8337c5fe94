import { badInput } from "../../../system/errors.ts";
import { RIGHTS } from "../../definition/schema/worker-types.ts";
import { mcpGrants, missingServer } from "../mcp-tools.ts";
import type { RunRequest, StartWatcher } from "../provider.ts";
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
    return { required: true, default_tools_approval_mode: "approve", ...(tools !== "all" && { enabled_tools: tools }) };
  };
  return Object.fromEntries(names.map((server) => [server, settings(server)]));
}

export function reasonNotToStart(request: RunRequest): string | undefined {
  const granted = [...mcpGrants(request.worker).keys()];
  if (granted.length === 0) return undefined;
  const configured = configuredServers(request);
  const missing = granted.find((server) => !configured.names.includes(server));
  // A broken config file has its own message.
  if (missing === undefined || configured.reasonNotToStart) return undefined;
  return missingServer("Codex", missing, "its config.toml", configured.names);
}

/** Codex exits before its first request if a server that is `required` does not start. */
export const serverWatcher: StartWatcher = {
  stderr(line) {
    const cause = /required MCP servers failed to initialize: (.*)/.exec(line)?.[1];
    return cause ? [{ type: "setup-failed", detail: `Codex did not load the MCP server ${cause}` }] : [];
  },
};
