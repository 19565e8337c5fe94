import { asList, asObject, asText, type JsonObject } from "../../system/text/json.ts";
import type { Worker } from "../definition/definition.ts";
import { nearest } from "../definition/diagnostics/nearest.ts";
import type { AgentEvent } from "./agent-events.ts";

export const isMcpTool = (name: string): boolean => name.startsWith("mcp__");

/**
 * Returns the tools that the worker may use, by MCP server. `mcp__server__tool` grants one tool, and `mcp__server` or
 * `mcp__server__*` grants all of them.
 */
export function mcpGrants(worker: Worker): Map<string, string[] | "all"> {
  const grants = new Map<string, string[] | "all">();
  for (const name of worker.tools.filter(isMcpTool)) {
    const [, server = "", ...rest] = name.split("__");
    const tool = rest.join("__") || "*";
    const earlier = grants.get(server) ?? [];
    grants.set(server, tool === "*" || earlier === "all" ? "all" : [...earlier, tool]);
  }
  return grants;
}

/** Returns a server's name as it stands in the names of its tools: `plugin_kit_db` for `plugin:kit:db`. */
export const serverInToolName = (name: string): string => name.replace(/[^\w-]/g, "_");

/** Returns the message for a granted server that is not among the `known` ones, which are configured in `places`. */
export function missingServer(cli: string, server: string, places: string, known: string[]): string {
  const guess = nearest(server, known) ?? known.find((name) => name.endsWith(`_${server}`));
  return `${cli} has no MCP server "${server}" in ${places}.${guess ? ` Did you mean "mcp__${guess}"?` : ""}`;
}

/** Returns a failure for each granted server that the `init` record of Claude Code or Qwen Code does not show as connected. */
export function unloadedServers(cli: string, worker: Worker, init: JsonObject): AgentEvent[] {
  const listed = asList(init.mcp_servers).map(asObject);
  return [...mcpGrants(worker).keys()].flatMap((server) => {
    const { status } = listed.find(({ name }) => serverInToolName(asText(name)) === serverInToolName(server)) ?? {};
    if (status === "connected") return [];
    const state = status ? `its status is "${asText(status)}"` : "it is not configured, or a setting forbids it";
    return { type: "setup-failed", detail: `${cli} did not load the MCP server "${server}": ${state}` };
  });
}
