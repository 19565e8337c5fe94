import { join } from "node:path";
import type { JsonObject } from "../../system/text/json.ts";
import { guardModule } from "./guard.ts";
import type { Invocation, RunRequest } from "./provider.ts";
import type { WriteScope } from "./write-scope.ts";

const GUARD_FILE = "guard.mjs";

const MAIN = `
import { json } from "node:stream/consumers";

function checkCall({ tool_name: tool, tool_input: input }) {
  return tool.startsWith("mcp__") ? checkMcpTool(tool) : checkWrite(input.file_path ?? input.notebook_path);
}

const reason = await json(process.stdin).then(checkCall).catch(String);
const refusal = { hookEventName: "PreToolUse", permissionDecision: "deny", permissionDecisionReason: reason };
if (reason) console.log(JSON.stringify({ hookSpecificOutput: refusal }));
`;

/**
 * The paths reach the shell as variables, in a form that Qwen Code does not expand when it reads its settings. If the
 * guard crashes, the hook exits with 2, the only exit code that refuses the call.
 */
// biome-ignore lint/suspicious/noTemplateCurlyInString: shell syntax
const COMMAND = '"${FLEET_GUARD_NODE:?}" "${FLEET_GUARD:?}" || exit 2';

export interface GuardHook extends Required<Pick<Invocation, "env" | "files">> {
  settings: JsonObject;
}

/**
 * Returns the guard as a `PreToolUse` hook for Claude Code or Qwen Code, or undefined if the host has no Node to run
 * it.
 */
export function guardHook(request: RunRequest, scope: WriteScope, fileTools: string[]): GuardHook | undefined {
  if (request.node === null) return undefined;
  const hook = { matcher: `^(${fileTools.join("|")}|mcp__.*)$`, hooks: [{ type: "command", command: COMMAND }] };
  return {
    settings: { disableAllHooks: false, hooks: { PreToolUse: [hook] } },
    env: { FLEET_GUARD_NODE: request.node, FLEET_GUARD: join(request.scratchDir, GUARD_FILE) },
    files: { [GUARD_FILE]: guardModule(request, scope, MAIN) },
  };
}
