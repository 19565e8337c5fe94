import { basename, dirname } from "node:path";
import { isMcpTool, mcpGrants } from "../mcp-tools.ts";
import type { RunRequest } from "../provider.ts";
import { type TomlTable, toToml } from "../toml.ts";
import { grantedTools, isToolName, type ToolTable } from "../tool-table.ts";
import { overwritableDirs, writeScope } from "../write-scope.ts";

const SHELL = "run_shell_command";

export const TOOLS: ToolTable = {
  read: ["read_file", "list_directory", "glob", "grep_search"],
  create: ["write_file"],
  edit: ["replace"],
  shell: [SHELL],
  web: ["google_web_search", "web_fetch"],
};

export const TOOL_NAMES = [
  ...Object.values(TOOLS).flat(),
  ...["activate_skill", "invoke_agent", "read_many_files", "write_todos", "update_topic", "get_internal_docs"],
  ...["list_mcp_resources", "read_mcp_resource", "ask_user", "enter_plan_mode", "exit_plan_mode"],
  ...["list_background_processes", "read_background_output"],
];

const FILE_TOOLS = [...TOOLS.create, ...TOOLS.edit];

// These priorities are above what the user's settings allow (300), and below what they exclude or ask to confirm (350).
const DENY_ALL = { decision: "deny", priority: 310 };
const ALLOW = { decision: "allow", priority: 320 };
const DENY = { decision: "deny", priority: 330 };

/** A pattern is matched against the arguments as JSON, in which a NUL marks each top-level key. */
const PATH = '\\x00"file_path":"';

/** Matches a path that may lead elsewhere than it seems to: one with `.`, `..`, `//`, `%2e` or an escaped character. */
const INDIRECT_PATH = '[^"]*(/\\.{0,2}/|/\\.{1,2}"|%[0-9a-fA-F]{2}|\\\\)';

/**
 * Returns a policy file. A tool is denied, and so not offered to the model, unless a rule of higher priority allows it.
 */
export function policy(request: RunRequest): string {
  const tools = grantedTools(TOOLS, request.worker).filter((tool) => isToolName(tool) && !isMcpTool(tool));
  const fileTools = tools.filter((tool) => FILE_TOOLS.includes(tool));
  // A rule with a pattern skips the check for dangerous commands, which would ask for a confirmation that nobody can
  // give.
  const anyCommand = { argsPattern: ".", allowRedirection: true, allowCommandSubstitution: true };
  const rules: TomlTable[] = [
    { ...DENY_ALL, toolName: "*" },
    { ...ALLOW, toolName: tools.filter((tool) => tool !== SHELL && !fileTools.includes(tool)) },
    ...(tools.includes(SHELL) ? [{ ...ALLOW, toolName: SHELL, ...anyCommand }] : []),
    ...(fileTools.length > 0 ? fileRules(request).map((rule) => ({ ...rule, toolName: fileTools })) : []),
    ...[...mcpGrants(request.worker)].map(([mcpName, names]) => ({
      ...ALLOW,
      mcpName,
      toolName: names === "all" ? "*" : names,
    })),
  ];
  return `rule = [\n${rules.map(toToml).join(",\n")}\n]\n`;
}

function fileRules(request: RunRequest): TomlTable[] {
  const { files, dirs } = request.protectedPaths;
  const writable = overwritableDirs(request, writeScope(request, TOOLS));
  const denyMessage = `Give a plain absolute path inside ${writable.join(" or ")}.`;
  return [
    { ...DENY_ALL, priority: DENY_ALL.priority + 1, denyMessage },
    ...writable.map((dir) => ({ ...ALLOW, argsPattern: `${PATH}${literal(dir)}/` })),
    { ...DENY, argsPattern: PATH + INDIRECT_PATH, denyMessage },
    ...[...files, ...dirs].map((path) => ({
      ...DENY,
      // Some file systems ignore case.
      argsPattern: `${PATH}${literal(dirname(path))}/${anyCase(basename(path))} *["/]`,
      denyMessage: "This file belongs to the fleet.",
    })),
  ];
}

/**
 * Escapes text for a pattern. It uses hexadecimal, because Gemini CLI drops a rule that looks like a nested quantifier.
 */
const literal = (text: string): string =>
  text.replace(/[!-,.:-@[-^{-~]/g, (char) => `\\x${char.charCodeAt(0).toString(16)}`);

const anyCase = (name: string): string =>
  [...name]
    .map((char) => (/[a-z]/i.test(char) ? `[${char.toLowerCase()}${char.toUpperCase()}]` : literal(char)))
    .join("");
