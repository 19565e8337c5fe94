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

export const TOOL_NAMES = [
  ...Object.values(TOOLS).flat(),
  ...["Agent", "Task", "Skill", "Workflow", "ListAgents", "SendMessage", "Monitor", "ToolSearch", "LSP", "PowerShell"],
  ...["TodoWrite", "TaskCreate", "TaskGet", "TaskList", "TaskUpdate", "TaskStop", "ReportFindings"],
  ...["CronCreate", "CronDelete", "CronList", "ScheduleWakeup", "RemoteTrigger", "PushNotification"],
  ...["EnterWorktree", "ExitWorktree", "EnterPlanMode", "ExitPlanMode", "AskUserQuestion"],
  ...["ListMcpResourcesTool", "ReadMcpResourceTool"],
];

export const FILE_TOOLS = [...TOOLS.create, ...TOOLS.edit];

/**
 * Whether a rule limits a file tool to paths, like `Edit(docs/**)`. Such rules are dropped, because all file tools
 * share one set of folders.
 */
export const isPathRule = (rule: string): boolean => FILE_TOOLS.includes(toolOf(rule)) && rule !== toolOf(rule);

/** Returns the tools of the worker's type and its own, as permission rules. */
export const grantedRules = (worker: Worker): string[] =>
  grantedTools(TOOLS, worker).filter((rule) => !isPathRule(rule));

export const builtInTools = (worker: Worker): string[] =>
  [...new Set(grantedRules(worker).map(toolOf))].filter((tool) => !isMcpTool(tool));

export const scopeOf = (request: RunRequest): WriteScope => writeScope(request, TOOLS);

/** Returns the `permissions` of the settings file. */
export function permissions(request: RunRequest): Record<string, string[]> {
  const { worker, protectedPaths } = request;
  const scope = scopeOf(request);
  // A rule cannot tell creating from overwriting, so it is the guard that lets a worker create files in the work tree.
  const dirs = overwritableDirs(request, scope);
  // A bare `Write` would allow every path.
  const others = grantedRules(worker).filter((rule) => !FILE_TOOLS.includes(rule));
  return {
    allow: [...others, ...dirs.map((dir) => editRule(dir, "/**"))],
    deny: [
      ...protectedPaths.files.map((file) => editRule(file, "")),
      ...protectedPaths.dirs.map((dir) => editRule(dir, "/**")),
    ],
    // `--add-dir` is not used, because it would also load the skills and plugins that a folder names.
    additionalDirectories: scope.dirs,
  };
}

/** An `Edit` rule governs every file tool. Its path is a gitignore pattern, absolute when it starts with `//`. */
function editRule(path: string, suffix: string): string {
  return `Edit(/${path.replace(/[\\*?[\]()]/g, "\\$&")}${suffix})`;
}
