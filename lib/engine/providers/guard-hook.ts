import { join } from "node:path";
import type { JsonObject } from "../../system/text/json.ts";
import { guardModule } from "./guard.ts";
import type { Invocation, RunRequest } from "./provider.ts";
import type { WriteScope } from "./write-scope.ts";

const GUARD_FILE = "guard.mjs";

const MAIN = `
import { json } from "node:stream/consumers";

let isGranted = false;

function checkNarrowTool({ tool, argument, patterns }, input) {
  const matches = patterns.some((pattern) => new RegExp(pattern).test(input[argument] ?? ""));
  return matches ? "" : "This worker may not use " + tool + " with this " + argument + ".";
}

function checkCall({ tool_name: tool, tool_input: input }) {
  const narrow = options.narrow.find((each) => each.tool === tool);
  if (narrow) return checkNarrowTool(narrow, input);
  if (tool.startsWith("mcp__")) return checkMcpTool(tool);
  isGranted = options.grantsWrites;
  return checkWrite(input.file_path ?? input.notebook_path);
}

const reason = await json(process.stdin).then(checkCall).catch(String);
const permissionDecision = reason ? "deny" : "allow";
const answer = { hookEventName: "PreToolUse", permissionDecision, permissionDecisionReason: reason };
if (reason || isGranted) console.log(JSON.stringify({ hookSpecificOutput: answer }));
`;

/**
 * The paths reach the shell as variables, in a form that Qwen Code does not expand when it reads its settings. If the
 * guard crashes, the hook exits with 2, the only exit code that refuses the call.
 */
// biome-ignore lint/suspicious/noTemplateCurlyInString: shell syntax
const COMMAND = '"${FLEET_GUARD_NODE:?}" "${FLEET_GUARD:?}" || exit 2';

interface GuardOptions {
  /** Whether the guard allows a write that passes its checks, and does not leave that to the permission rules. */
  grantsWrites: boolean;
  /** The tools that may be called only if one of the regular expressions matches this argument. */
  narrow: { tool: string; argument: string; patterns: string[] }[];
}

export interface GuardHook extends Required<Pick<Invocation, "env" | "files">> {
  settings: JsonObject;
}

/**
 * Returns the guard as a `PreToolUse` hook for Claude Code or Qwen Code, or undefined if the host has no Node to run
 * it.
 */
export function guardHook(
  request: RunRequest,
  scope: WriteScope,
  fileTools: string[],
  options: GuardOptions = { grantsWrites: false, narrow: [] },
): GuardHook | undefined {
  if (request.node === null) return undefined;
  const tools = [...fileTools, ...options.narrow.map(({ tool }) => tool)];
  const hook = { matcher: `^(${tools.join("|")}|mcp__.*)$`, hooks: [{ type: "command", command: COMMAND }] };
  return {
    settings: { disableAllHooks: false, hooks: { PreToolUse: [hook] } },
    env: { FLEET_GUARD_NODE: request.node, FLEET_GUARD: join(request.scratchDir, GUARD_FILE) },
    files: { [GUARD_FILE]: guardModule(request, scope, `const options = ${JSON.stringify(options)};\n${MAIN}`) },
  };
}
