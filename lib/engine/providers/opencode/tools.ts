import type { Worker } from "../../definition/definition.ts";
import { isMcpTool, mcpGrants, serverInToolName } from "../mcp-tools.ts";
import { grantedTools, isToolName, type ToolTable } from "../tool-table.ts";

/** OpenCode gives GPT models `apply_patch` in place of `write` and `edit`. */
export const TOOLS: ToolTable = {
  read: ["read", "glob", "grep"],
  create: ["write", "apply_patch"],
  edit: ["edit"],
  shell: ["bash"],
  web: ["webfetch", "websearch"],
};

/** The tools that no type grants. */
export const OTHER_TOOLS = ["task", "skill", "todowrite", "lsp"];

export const FILE_TOOLS = [...TOOLS.create, ...TOOLS.edit];

/** A wildcard would also match permissions that are not tools, such as that to ask the user a question. */
export const isPlainName = (tool: string): boolean => isToolName(tool) && !tool.includes("*");

/** Returns the permissions that the worker is granted. One permission covers all the file tools. */
export function permissionsOf(worker: Worker): string[] {
  const own = grantedTools(TOOLS, worker).filter((tool) => !isMcpTool(tool) && isPlainName(tool));
  const ofServers = [...mcpGrants(worker)].flatMap(([server, tools]) =>
    (tools === "all" ? ["*"] : tools.map(serverInToolName)).map((tool) => `${serverInToolName(server)}_${tool}`),
  );
  // These two would ask, and a question ends a headless run. The guard limits where the file tools write.
  const unasked = ["external_directory", "doom_loop"];
  return [...new Set([...own.map((tool) => (FILE_TOOLS.includes(tool) ? "edit" : tool)), ...ofServers, ...unasked])];
}
