import type { Worker } from "../../definition/definition.ts";
import { isMcpTool } from "../mcp-tools.ts";
import type { RunRequest } from "../provider.ts";
import { grantedTools, type ToolTable, toolOf } from "../tool-table.ts";
import { overwritableDirs, type WriteScope, writeScope } from "../write-scope.ts";

const TOOLS: ToolTable = {
  read: ["Read", "Glob", "Grep"],
  create: ["Write"],
  edit: ["Edit", "NotebookEdit"],
  shell: ["Bash"],
  web: ["WebSearch", "WebFetch"],
};

export const FILE_TOOLS = [...TOOLS.create, ...TOOLS.edit];

/** Such as `Edit(docs/**)`. It is left out: one set of folders holds for all file tools. */
export const isPathRule = (rule: string): boolean => FILE_TOOLS.includes(toolOf(rule)) && rule !== toolOf(rule);

/** The type's tools and the worker's own, as permission rules. */
const grantedRules = (worker: Worker): string[] => grantedTools(TOOLS, worker).filter((rule) => !isPathRule(rule));

export const builtInTools = (worker: Worker): string[] =>
  [...new Set(grantedRules(worker).map(toolOf))].filter((tool) => !isMcpTool(tool));

export const scopeOf = (request: RunRequest): WriteScope => writeScope(request, TOOLS);

/** The `permissions` of a settings file. */
export function permissions(request: RunRequest): Record<string, string[]> {
  const { worker, protectedPaths } = request;
  const dirs = request.node === null ? overwritableDirs(request, scopeOf(request)) : scopeOf(request).dirs;
  // A bare `Write` would allow every path.
  const others = grantedRules(worker).filter((rule) => !FILE_TOOLS.includes(rule));
  return {
    allow: [...others, ...dirs.map((dir) => editRule(dir, "/**"))],
    deny: [
      ...protectedPaths.files.map((file) => editRule(file, "")),
      ...protectedPaths.dirs.map((dir) => editRule(dir, "/**")),
    ],
    // Not `--add-dir`, which also loads the skills and plugins that a folder names.
    additionalDirectories: dirs,
  };
}

/** An `Edit` rule governs every file tool. Its path is a gitignore pattern, absolute when it starts with `//`. */
function editRule(path: string, suffix: string): string {
  return `Edit(/${path.replace(/[\\*?[\]()]/g, "\\$&")}${suffix})`;
}
