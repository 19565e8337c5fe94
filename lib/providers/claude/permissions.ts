import type { Worker } from "../../definition/definition.ts";
import { RIGHTS } from "../../definition/worker-types.ts";
import { isMcpTool } from "../mcp-tools.ts";
import type { RunRequest } from "../provider.ts";

export const FILE_TOOLS = ["Write", "Edit", "NotebookEdit"];

/** `Bash(git log:*)` is a rule about the tool `Bash`. */
export const toolOf = (rule: string): string => rule.replace(/\(.*$/s, "");

/** Such as `Edit(docs/**)`. It is left out: one set of folders holds for all file tools. */
export const isPathRule = (rule: string): boolean => FILE_TOOLS.includes(toolOf(rule)) && rule !== toolOf(rule);

/** The type's tools and the worker's own, as permission rules. */
function grantedRules(worker: Worker): string[] {
  const { create, edit, shell, web } = RIGHTS[worker.type];
  return [
    ...["Read", "Glob", "Grep"],
    ...(create ? ["Write"] : []),
    ...(edit ? ["Edit", "NotebookEdit"] : []),
    ...(shell ? ["Bash"] : []),
    ...(web ? ["WebSearch", "WebFetch"] : []),
    ...worker.tools.filter((rule) => !isPathRule(rule)),
  ];
}

export const builtInTools = (worker: Worker): string[] =>
  [...new Set(grantedRules(worker).map(toolOf))].filter((tool) => !isMcpTool(tool));

export function writableDirs({ worker, workTree, outputDir }: RunRequest): string[] {
  const writes = builtInTools(worker).some((tool) => FILE_TOOLS.includes(tool));
  return writes ? [...new Set([workTree, outputDir, ...worker.add_dirs])] : [];
}

/** The `permissions` of a settings file. */
export function permissions(request: RunRequest): Record<string, string[]> {
  const { worker, protectedPaths } = request;
  const dirs = writableDirs(request);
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
