import type { Worker } from "../../definition/definition.ts";
import { RIGHTS } from "../../definition/worker-types.ts";
import type { RunRequest } from "../provider.ts";

const FILE_TOOLS = ["Write", "Edit", "NotebookEdit"];

/** `Bash(git log:*)` is a rule about the tool `Bash`. */
const toolOf = (rule: string): string => rule.replace(/\(.*$/s, "");

export const isMcpTool = (name: string): boolean => name.startsWith("mcp__");

function toolsOfType({ type }: Worker): string[] {
  const { create, edit, shell, web } = RIGHTS[type];
  return [
    ...["Read", "Glob", "Grep"],
    ...(create ? ["Write"] : []),
    ...(edit ? ["Edit", "NotebookEdit"] : []),
    ...(shell ? ["Bash"] : []),
    ...(web ? ["WebSearch", "WebFetch"] : []),
  ];
}

/** Every tool that the worker may call, by name. */
export const allowedTools = (worker: Worker): string[] => [
  ...new Set([...toolsOfType(worker), ...worker.tools.map(toolOf)]),
];

export const writableDirs = ({ worker, workTree, outputDir }: RunRequest): string[] => [
  ...new Set([workTree, outputDir, ...worker.add_dirs]),
];

/** The `permissions` of a settings file. A bare `Write` would allow every path, so file tools get path rules. */
export function permissionRules(request: RunRequest): { allow: string[]; deny: string[] } {
  const { worker, protectedPaths } = request;
  const rules = [...toolsOfType(worker), ...worker.tools];
  const writable = rules.some((rule) => FILE_TOOLS.includes(rule)) ? writableDirs(request) : [];
  return {
    allow: [...rules.filter((rule) => !FILE_TOOLS.includes(rule)), ...writable.map((dir) => editRule(dir, "/**"))],
    deny: [
      ...protectedPaths.files.map((file) => editRule(file, "")),
      ...protectedPaths.dirs.map((dir) => editRule(dir, "/**")),
    ],
  };
}

/** An `Edit` rule governs every file tool. Its path is a gitignore pattern, absolute when it starts with `//`. */
function editRule(path: string, suffix: string): string {
  return `Edit(/${path.replace(/[\\*?[\]()]/g, "\\$&")}${suffix})`;
}
