import { TOOLS } from "./permissions.ts";

export const TOOL_NAMES = [
  ...Object.values(TOOLS).flat(),
  ...["agent", "skill", "task_stop", "send_message", "monitor", "tool_search", "lsp", "todo_write", "save_memory"],
  ...["ask_user_question", "exit_plan_mode", "structured_output", "cron_create", "cron_list", "cron_delete"],
  ...["enter_worktree", "exit_worktree", "notebook_edit"],
];
