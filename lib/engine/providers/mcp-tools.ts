import type { Worker } from "../definition/definition.ts";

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
