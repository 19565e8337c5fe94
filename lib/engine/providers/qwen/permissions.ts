import type { Worker } from "../../definition/definition.ts";
import { isMcpTool } from "../mcp-tools.ts";
import type { RunRequest } from "../provider.ts";
import { grantedTools, isToolName, type ToolTable } from "../tool-table.ts";
import { overwritableDirs, writeScope } from "../write-scope.ts";
import { toolsToSwitchOff } from "./allowlist.ts";
import { userSettings } from "./home.ts";

export const TOOLS: ToolTable = {
  read: ["read_file", "list_directory", "glob", "grep_search"],
  create: ["write_file"],
  edit: ["edit"],
  shell: ["run_shell_command"],
  web: ["web_fetch"],
};

export const FILE_TOOLS = [...TOOLS.create, ...TOOLS.edit, "notebook_edit"];

const toolsOf = (worker: Worker): string[] => grantedTools(TOOLS, worker).filter(isToolName);

export const coreTools = (worker: Worker): string[] => toolsOf(worker).filter((tool) => !isMcpTool(tool));

/** Whether the guard is sure to run. Qwen Code 0.15 runs our hooks only if the user's own settings have none. */
export const runsGuard = ({ env, node }: RunRequest): boolean => node !== null && userSettings(env).hooks == null;

/** Whether the user has hooks and has switched all hooks off. Switching ours on would run theirs too. */
export function keepsHooksOff({ env }: RunRequest): boolean {
  const { hooks, disableAllHooks } = userSettings(env);
  return hooks != null && disableAllHooks === true;
}

/** Nobody is there to approve a call, so what no rule allows is refused. */
export function allowRules(request: RunRequest): string[] {
  const scope = writeScope(request, TOOLS);
  const dirs = runsGuard(request) ? scope.dirs : overwritableDirs(request, scope);
  const others = toolsOf(request.worker).filter((tool) => !FILE_TOOLS.includes(tool));
  return [...others, ...dirs.map((dir) => editRule(dir, "/**"))];
}

export function denyRules({ worker, protectedPaths }: RunRequest): string[] {
  return [
    ...toolsToSwitchOff(coreTools(worker)),
    ...protectedPaths.files.map((file) => editRule(file, "")),
    ...protectedPaths.dirs.map((dir) => editRule(dir, "/**")),
  ];
}

/**
 * An `edit` rule governs both file tools. Its path is a glob, absolute when it starts with `//`, in which `$NAME`
 * would be filled in as the settings are read.
 */
function editRule(path: string, suffix: string): string {
  return `edit(/${path.replace(/[\\*?[\](){}!+@|"]/g, "\\$&").replaceAll("$", "[$$]")}${suffix})`;
}
