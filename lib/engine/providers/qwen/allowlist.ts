import type { JsonObject } from "../../../system/text/json.ts";

// `--core-tools` is an allowlist for only some of Qwen Code's tools. The others are on unless a rule names them, and
// many of them ask for no approval.

/** The other tools of the tested versions. They are switched off by name, so that the model is not offered them. */
const OTHER_TOOLS = [
  ...["agent", "list_agents", "send_message", "task_stop", "skill", "workflow", "exec", "tool_search", "tool_call"],
  ...["ask_user_question", "enter_plan_mode", "exit_plan_mode", "get_goal", "propose_goal", "update_goal"],
  ...["enter_worktree", "exit_worktree", "artifact", "record_artifact", "record_source", "report_findings"],
  ...["task_create", "task_list", "task_update", "team_create", "team_delete", "team_plan_approval"],
  ...["request_shutdown", "image_gen", "display_image"],
];

/** Qwen Code also takes `WebFetch` or `WebFetchTool` for `web_fetch`. These are the aliases that follow no such rule. */
const ALIASES = new Map([
  ["bash", "run_shell_command"],
  ["shell", "run_shell_command"],
  ["write", "write_file"],
  ["replace", "edit"],
  ["task", "agent"],
  ["todo_list", "todo_write"],
]);

/** Returns the names by which the model calls the granted tools. */
function calledNames(granted: string[]): string[] {
  const names = granted.flatMap((name) => {
    const words = name
      .replace(/Tool$/, "")
      .replace(/(?<=[a-z])(?=[A-Z])/g, "_")
      .toLowerCase();
    return [name, ALIASES.get(words) ?? words];
  });
  // `tool_call` runs what `tool_search` has found.
  return [...new Set([...names, ...(names.includes("tool_search") ? ["tool_call"] : [])])];
}

export function toolsToSwitchOff(granted: string[]): string[] {
  const names = calledNames(granted);
  return OTHER_TOOLS.filter((tool) => !names.includes(tool));
}

/**
 * Returns settings with a hook that refuses every tool but the granted ones, and so also one that a later version adds.
 * MCP tools are left to the guard and the permission rules.
 */
export function allowlistHook(granted: string[]): JsonObject {
  const names = calledNames(granted).map((name) => name.replace(/[.*]/g, "\\$&"));
  const command = "echo This worker may not use this tool. >&2; exit 2";
  const hook = { matcher: `^(?!mcp__|(${names.join("|")})$)`, hooks: [{ type: "command", command }] };
  return { hooks: { PreToolUse: [hook] } };
}
