import type { Worker } from "../../definition/definition.ts";
import { guardModule } from "../guard.ts";
import { isMcpTool } from "../mcp-tools.ts";
import type { RunRequest } from "../provider.ts";
import { grantedTools, isToolName, type ToolTable } from "../tool-table.ts";
import { writeScope } from "../write-scope.ts";

export const TOOLS: ToolTable = {
  read: ["read", "grep", "find", "ls"],
  create: ["write"],
  edit: ["edit"],
  shell: ["bash"],
  web: [],
};

/** pi takes a pattern for all the tools of an MCP server, and not the server's bare name. */
export const toolsOf = (worker: Worker): string[] =>
  grantedTools(TOOLS, worker)
    .filter(isToolName)
    .flatMap((tool) => (isMcpTool(tool) && tool.split("__").length === 2 ? [tool, `${tool}__*`] : tool));

/**
 * The extension resolves a path in the same way as pi's tools. If the handler throws, pi refuses the call.
 *
 * It also makes one command line fit both tested versions: pi 0.73 lacks three flags, and accepts them once an
 * extension has declared them. And it stops the requests that keep a cache warm, which are billed but not metered.
 */
const EXTENSION = String.raw`
import { homedir } from "node:os";
import { resolve } from "node:path";

export default function (pi) {
  for (const flag of ["approve", "no-approve", "no-mcp"]) pi.registerFlag(flag, { type: "boolean" });
  pi.on("cache_warming_decision", () => ({ action: "stop" }));
  pi.on("tool_call", ({ toolName, input }, { cwd }) => {
    if (toolName !== "write" && toolName !== "edit") return undefined;
    const path = input.path.replace(/^@/, "").replace(/^~(?=\/|$)/, homedir);
    input.path = resolve(cwd, path).replace(/[\u00A0\u2000-\u200A\u202F\u205F\u3000]/g, " ");
    const reason = checkWrite(input.path);
    return reason ? { block: true, reason } : undefined;
  });
}
`;

/** Returns the guard as an extension. pi has no permission rules, so without it the file tools could write anywhere. */
export const guardExtension = (request: RunRequest): string =>
  guardModule(request, writeScope(request, TOOLS), EXTENSION);
