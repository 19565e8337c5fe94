import type { CallObserver, RefusalCause, ToolCall } from "../call-events.ts";
import { causeByPattern, trackBlocks, trackCalls } from "../calls.ts";
import { causeOfGuardRefusal } from "../guard.ts";
import { isMcpTool } from "../mcp-tools.ts";
import { FILE_TOOLS } from "./permissions.ts";

const CAUSES: [RegExp, RefusalCause][] = [
  [/^Qwen Code requires permission to use "/, "tool"],
  [/^(Tool )?"\S+" is not listed in the active core tools allowlist/, "tool"],
  [/^(Tool "\S+" is|This "\S+" invocation was) denied by permission rules/, "rule"],
  [/^Tool "\S+" not found in registry/, "unknown-tool"],
];

const BACKGROUND_PID = /^Background shell \S+ started \(pid (\d+)\)/;

function findCause(text: string, call: ToolCall): RefusalCause | undefined {
  const cause = causeByPattern(CAUSES, text) ?? causeOfGuardRefusal(text, call);
  // It would ask about a file that no rule allows.
  if (cause === "tool" && FILE_TOOLS.includes(call.name) && text.includes("cannot prompt")) return "outside";
  return cause === "unknown-tool" && isMcpTool(call.name) ? "tool" : cause;
}

export function observeCalls(): CallObserver {
  const calls = trackCalls(findCause, BACKGROUND_PID);
  return { stdout: (record) => trackBlocks(calls, record) };
}
