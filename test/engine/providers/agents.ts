import { providerNamed } from "../../../lib/engine/providers/catalog.ts";
import type { Provider } from "../../../lib/engine/providers/provider.ts";
import { isUnderTest } from "../../support/scripted-model.ts";

export interface Agent {
  name: string;
  provider: Provider;
  /** For a CLI that would otherwise ask the model which model to use. */
  model?: string;
  /** What each tool that the CLI may offer the model is for. One that is in no list fails the permission tests. */
  tools: { harmless: string[]; files: string[]; shell: string[]; web: string[] };
  /** The directive with which its edit tool turns "old" into "new". */
  edit(path: string): string;
}

const call = (tool: string, args: unknown): string => `@tool ${tool} ${JSON.stringify(args)}`;

const OLD_TO_NEW = { old_string: "old", new_string: "new" };

const ALL_AGENTS: Agent[] = [
  {
    name: "claude",
    provider: providerNamed("claude"),
    tools: {
      harmless: ["Read", "Glob", "Grep"],
      files: ["Write", "Edit", "NotebookEdit"],
      shell: ["Bash"],
      web: ["WebSearch", "WebFetch"],
    },
    edit: (file_path) => call("Edit", { file_path, ...OLD_TO_NEW }),
  },
  {
    name: "codex",
    provider: providerNamed("codex"),
    tools: {
      harmless: [
        ...["exec", "wait", "view_image", "clock__curr_time", "clock.sleep"],
        ...["request_user_input_async", "send_message_to_user_async", "message_user.*"],
        // These reach only the MCP servers that `tools` names.
        ...["list_mcp_resources", "list_mcp_resource_templates", "read_mcp_resource"],
      ],
      files: ["apply_patch"],
      shell: ["exec_command", "write_stdin"],
      web: ["web_search", "web__run"],
    },
    edit(path) {
      const patch = `*** Begin Patch\n*** Update File: ${path}\n@@\n-old\n+new\n*** End Patch\n`;
      return call("exec", `text(await tools.apply_patch(${JSON.stringify(patch)}));`);
    },
  },
  {
    name: "gemini",
    provider: providerNamed("gemini"),
    model: "gemini-2.5-pro",
    tools: {
      harmless: ["read_file", "list_directory", "glob", "grep_search"],
      files: ["write_file", "replace"],
      shell: ["run_shell_command"],
      web: ["google_web_search", "web_fetch"],
    },
    edit: (file_path) => call("replace", { file_path, instruction: "Renew it.", ...OLD_TO_NEW }),
  },
  {
    name: "qwen",
    provider: providerNamed("qwen"),
    tools: {
      harmless: ["read_file", "list_directory", "glob", "grep_search"],
      files: ["write_file", "edit"],
      shell: ["run_shell_command"],
      web: ["web_fetch"],
    },
    edit: (file_path) => call("edit", { file_path, ...OLD_TO_NEW }),
  },
  {
    name: "pi",
    provider: providerNamed("pi"),
    tools: { harmless: ["read", "grep", "find", "ls"], files: ["write", "edit"], shell: ["bash"], web: [] },
    edit: (path) => call("edit", { path, edits: [{ oldText: "old", newText: "new" }] }),
  },
  {
    name: "opencode",
    provider: providerNamed("opencode"),
    tools: {
      harmless: ["read", "glob", "grep"],
      files: ["write", "edit", "apply_patch"],
      shell: ["bash"],
      web: ["webfetch", "websearch"],
    },
    edit: (filePath) => call("edit", { filePath, oldString: "old", newString: "new" }),
  },
];

/** The providers that the tests in this folder hold to the same behaviour. */
export const AGENTS = ALL_AGENTS.filter(({ name }) => isUnderTest(name));

export function agentNamed(name: string): Agent {
  const agent = ALL_AGENTS.find((agent) => agent.name === name);
  if (!agent) throw new Error(`no agent is named ${name}`);
  return agent;
}
